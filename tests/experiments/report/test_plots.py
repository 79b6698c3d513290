import io

import pytest
from matplotlib.figure import Figure

from gridbid.experiments import plots
from gridbid.grid.support.errors import InputError


@pytest.fixture
def ax():
    """Drawn at the end, when Matplotlib would trip on a name that it took for mathematics."""
    figure = Figure(layout="constrained")
    yield figure.add_subplot()
    figure.savefig(io.BytesIO(), dpi=30)


def test_prices_of_a_span(two_buses, ax):
    plots.prices(two_buses, since="2021-03-01 11:20", until="2021-03-01 13:00", ax=ax)
    assert ax.patches[-1].get_data().values == pytest.approx([0] * 4 + [30] * 4, abs=1e-3)


def test_the_stack_reaches_the_load(two_buses, ax):
    *_, top, load = plots.dispatch(two_buses, ax=ax).patches
    assert top.get_data().values == pytest.approx(load.get_data().values)
    assert "<i>peat</i> $ $" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_map_shows_the_interval_that_holds_a_time(two_buses, ax):
    plots.grid(two_buses, "2021-03-01 12:20", ax=ax)
    assert ax.get_title("left").endswith("12:15")
    assert ax.collections[-1].get_array().tolist() == pytest.approx([10, 50], abs=1e-3)


def test_a_fleet_s_power_is_its_sum(tape, ax):
    plots.power(tape, "fleet", until="2021-03-01", ax=ax)
    assert ax.patches[0].get_data().values.tolist() == [-3] * 4 + [0] * 8 + [3] * 4 + [0] * 8


def test_a_fleet_s_state_is_its_mean(tape, ax):
    assert plots.state(tape, "fleet", "energy_mwh", ax=ax).patches[0].get_data().values.max() == 4


def test_profit_under_an_awkward_name(tape, awkward_names, ax):
    plots.profit(tape, awkward_names[-1], ax=ax)
    assert [bar.get_width() for bar in ax.patches] == [8 * 4 * 40] * 2


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda run: plots.power(run, "fleat"), "no agent 'fleat'.*fleet"),
        (lambda run: plots.state(run, "fleet", "energy"), "no state 'energy'.*energy_mwh"),
        (lambda run: plots.prices(run, since="2030-01-01"), "covers 2021-03-01"),
        (lambda run: plots.grid(run, "2021-03-01"), "no map"),
        (plots.reserves, "no reserve market"),
    ],
)
def test_what_cannot_be_drawn_is_refused(tape, plot, message):
    with pytest.raises(InputError, match=message):
        plot(tape)
