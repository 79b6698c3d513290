"""The stepped penalty on overloads, on grids small enough to work by hand."""

import pytest

from gridbid.experiments import Scenario
from gridbid.grid.support.errors import InputError
from support import case, column, site, unit

HOURLY = {"real_time_minutes": 60}


def load_pocket(load_mw, emergency_mw=120, lines=((1, 2, 100),), units=()):
    grid = case([unit("far", 1, 10, 900), *units], [site("town", "load", 2, load_mw)], lines)
    if emergency_mw:
        for _, _, line in grid.graph.edges(data=True):
            line["emergency_mw"] = line["rating_mw"] * emergency_mw / 100
    return {"case": grid}


def town_prices(run):
    return column(run, "SELECT DISTINCT round(lmp, 6) FROM prices WHERE bus = 2")


@pytest.mark.parametrize(
    ("load_mw", "emergency_mw", "keys", "price", "shed_mw"),
    [
        (105, 120, {}, 10 + 1000, 0),
        (115, 120, {}, 10 + 1500, 0),
        (130, 120, {}, 5000, 10),
        (108, None, {}, 10 + 1500, 0),  # the margin is taken to be 10 MW
        (130, None, {}, 5000, 20),
        (105, 100, {}, 5000, 5),
        (105, 120, {"overload_steps": []}, 5000, 5),
        (115, 120, {"overload_price": 1200}, 10 + 1200, 0),
        (130, 120, {"overload_price": 300}, 10 + 300, 0),
        (130, 120, {"overload_price": 0}, 10, 0),
        (115, 120, {"shortage_price": 800}, 10 + 400, 0),
    ],
)
def test_a_line_is_overloaded_in_steps_before_load_is_shed(
    simulate, load_mw, emergency_mw, keys, price, shed_mw
):
    run = simulate(grid=load_pocket(load_mw, emergency_mw), market=HOURLY | keys)
    assert town_prices(run) == [price]
    assert run.summary().shed_mwh == pytest.approx(24 * shed_mw)
    assert run.audit().passed


def test_a_line_with_a_small_shift_factor_is_overloaded_too(simulate):
    # The weak line carries a twentieth of 210 MW, which is 0.5 MW into its first step of 1 MW.
    run = simulate(grid=load_pocket(210, lines=[(1, 2, 10, 1.9), (1, 2, 900, 0.1)]), market=HOURLY)
    assert town_prices(run) == [10 + 1000 / 20]
    assert run.summary().shed_mwh == 0


def test_an_offer_between_two_steps_holds_the_flow_at_the_end_of_the_first(simulate):
    run = simulate(grid=load_pocket(118, units=[unit("near", 2, 1200, 50)]), market=HOURLY)
    assert town_prices(run) == [1200]
    assert column(run, "SELECT DISTINCT round(mw, 6) FROM flows") == [110]
    explanation = run.explain(bus=2)
    assert {bid.agent for bid in explanation.marginal} == {"far", "near"}
    assert "10 MW over its limit, and was priced at $1,190.00/MWh" in str(explanation)


def test_a_post_contingency_limit_gives_way_over_the_same_margin(simulate):
    # Either of the two lines would carry all 125 MW, which is 5 MW over its emergency rating.
    grid = load_pocket(125, lines=[(1, 2, 100), (1, 2, 100)])
    run = simulate(grid=grid, market=HOURLY | {"security": "n-1"})
    assert town_prices(run) == [10 + 2 * 1000]
    assert run.audit().passed
    assert run.summary().shed_mwh == 0


@pytest.mark.parametrize(("start_cost", "is_started"), [(100_000, True), (140_000, False)])
def test_the_reliability_commitment_weighs_a_start_against_the_steps(simulate, start_cost, is_started):
    # The load bids for half its demand. A day at 5 MW over the rating would cost 24 × 5 × 1,000 dollars.
    near = unit("near", 2, 20, 50, start_costs=((0, start_cost),))
    agents = {"town": {"params": {"day_ahead_share": 0.5}}}
    run = simulate(grid=load_pocket(105, units=[near]), market=HOURLY, agents=agents)
    assert bool(len(run.events(kind="reliability_commitment"))) == is_started


@pytest.mark.parametrize("steps", [[[0.6, 100], [0.6, 200]], [[0.5, 200], [0.5, 100]], [[1, 0]]])
def test_steps_that_are_too_wide_or_do_not_rise_are_refused(steps):
    with pytest.raises(InputError, match="overload_steps"):
        Scenario(market={"overload_steps": steps})
