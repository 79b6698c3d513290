import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridbid.agents import Strategy
from gridbid.agents.green_utility.asset import GreenUtility
from gridbid.experiments import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError
from gridbid.market import Bid
from support import column, figure, series_file

METER = "SELECT mw FROM dispatch WHERE agent = 'u' AND market = 'meter' ORDER BY time"
PAID = "SELECT sum(amount) FROM ledger WHERE account = ? AND item = ?"
GOALS = "SELECT goal, value, met FROM goals WHERE time = (SELECT max(time) FROM goals) ORDER BY goal"


def tape(folder, price, wind_mw=4.0, green=10.0, days=1, **keys):
    """Hourly, with a load of 10 MW. A MWh of wind needs 0.25 MWh of regulation at $8."""

    def file(name, values):
        return series_file(folder / f"{name}.csv", np.resize(values, 24 * days))

    series = {"demand": file("d", 10.0), "wind": file("w", wind_mw), "wind_errors": file("e", 0.25)}
    prices = {"price": file("k", green), "regulation_price": file("q", 8.0)}
    return {
        "market": {"design": "tape", "real_time_minutes": 60, "real_time": file("p", price), "green": prices},
        "agents": {"u": {"kind": "green_utility", **series, **keys}},
    }


@pytest.mark.parametrize("participation", ["bid", "react"])
@pytest.mark.parametrize(
    ("strategy", "params", "meter_mw"),
    [("ratio", {"ratio": 3}, [-6, -10, -6, -10]), ("additive", {"premium": 15}, [-6, -6, -6, -10])],
)
def test_a_rule_compares_the_price_with_a_wind_that_costs_12(
    simulate, tmp_path, strategy, params, meter_mw, participation
):
    run = simulate(
        **tape(tmp_path, [20, -2, 5, -4], strategy=strategy, params=params, participation=participation)
    )
    assert column(run, METER) == pytest.approx(6 * meter_mw)


def test_the_ledger_holds_the_cost_of_each_choice(simulate, tmp_path):
    """At $20 it buys 6 MW and regulates 4 × 0.25 MW. At $5 it buys 10 MW and sells 4."""
    run = simulate(**tape(tmp_path, [20, 5], strategy="additive", params={"premium": 0}))
    assert figure(run, PAID, "u", "energy_rt") == pytest.approx(-12 * (120 + 50))
    assert figure(run, PAID, "u", "wind_regulation") == pytest.approx(-12 * 8)
    assert figure(run, PAID, "iso:wind_regulation", "wind_regulation") == pytest.approx(12 * 8)
    assert figure(run, PAID, "u", "green_sale") == pytest.approx(12 * 40)
    assert figure(run, PAID, "iso:green_buyers", "green_sale") == pytest.approx(-12 * 40)
    assert run.database.rows(GOALS) == [("renewable_share", pytest.approx(0.2), True)]


def test_only_one_that_reacts_knows_this_intervals_green_price(simulate, tmp_path):
    for participation, meter_mw in (("react", [-10, -6]), ("bid", [-6, -10])):
        keys = {"params": {"premium": 0}, "participation": participation}
        run = simulate(**tape(tmp_path, 20, green=[30, 10], strategy="additive", **keys))
        assert column(run, METER)[2:4] == pytest.approx(meter_mw)


def test_regulation_covers_what_the_forecast_missed(simulate, tmp_path):
    forecast = series_file(tmp_path / "f.csv", [5, 2, 40] * 8)
    run = simulate(**tape(tmp_path, 20, strategy="always_wind", wind_errors=None, wind_forecast=forecast))
    assert column(run, "SELECT mwh FROM payments WHERE mwh < 0 ORDER BY time")[:3] == pytest.approx(
        [-1, -2, -4]
    )


@pytest.mark.parametrize(
    ("strategy", "name", "expected"),
    [("ratio", "ratio", 2.0), ("additive", "premium", 6.0), ("randomised", "probability", 0.375)],
)
def test_a_rule_calibrates_itself_from_the_day_before(simulate, tmp_path, strategy, name, expected):
    """It needs 1.5 of 4 MW, so the two dearest hours of every four: down to a price of 6."""
    run = simulate(**tape(tmp_path, [8, 2, 6, 4], days=2, strategy=strategy, renewable_share=0.15))
    assert column(run, METER)[:24] == pytest.approx([-6] * 24)
    assert column(run, "SELECT value FROM states WHERE name = ?", name) == pytest.approx([expected] * 24)


def test_wind_beyond_the_load_is_sold_and_does_not_count(simulate, tmp_path):
    run = simulate(**tape(tmp_path, 20, wind_mw=[16, 0], renewable_share=0.6))
    assert figure(run, PAID, "u", "green_sale") == pytest.approx(12 * 6 * 10)
    half = pytest.approx(0.5)
    assert run.database.rows(GOALS) == [("renewable_share", half, False), ("wind_available", half, False)]


def test_a_strategy_that_only_bids_power_is_judged_alike(simulate, tmp_path):
    class Band(Strategy):
        def real_time(self, view):
            return [Bid.buy(view.asset.power_mw, price=10), Bid.sell(view.asset.power_mw, price=40)]

    run = simulate(**tape(tmp_path, [5, 5, 5, 50], strategy=Band))
    assert column(run, METER)[:4] == pytest.approx([-10, -10, -10, -6])
    assert run.database.rows(GOALS) == [("renewable_share", pytest.approx(0.1), False)]


@settings(max_examples=12)
@given(st.integers(0, 2**32 - 1), st.sampled_from(["bid", "react"]), st.floats(0.05, 0.3))
def test_the_self_correcting_rule_is_never_behind_while_the_wind_suffices(seed, participation, share):
    rng = np.random.default_rng(seed)
    keys = {"params": {"premium": 0, "gain": 1, "bank_hours": 2}, "participation": participation}
    with tempfile.TemporaryDirectory() as folder:
        series = rng.normal(-20, 30, 24), rng.uniform(3, 12, 24)
        simulation = Simulation(Scenario(**tape(Path(folder), *series, renewable_share=share, **keys)))
    states = next(columns for table, columns, _ in simulation.run_day() if table == "states")
    demand_mwh, used_mwh = states["value"].T
    assert (used_mwh >= share * demand_mwh - 1e-9).all()
    assert used_mwh[-1] < np.minimum(series[1][:-1], 10).sum()


@pytest.mark.parametrize("strategy", GreenUtility.strategies)
def test_every_strategy_trades_in_both_markets_of_a_synthetic_tape(simulate, strategy):
    agents = {"u": {"kind": "green_utility", "strategy": strategy}}
    run = simulate(days=2, market={"design": "tape", "real_time_minutes": 60}, agents=agents)
    assert figure(run, PAID, "u", "energy_da") < 0
    assert figure(run, PAID, "u", "wind_regulation") < 0
    assert figure(run, "SELECT sum(amount) FROM ledger") == pytest.approx(0, abs=1e-6)
    assert not run.manifest["warnings"]


def test_what_has_no_effect_or_is_made_up_is_named(tmp_path):
    keys = tape(tmp_path, 20)
    keys["market"]["green"] = {"top_price": 5}
    warnings = " ".join(Simulation(Scenario(**keys)).world.warnings)
    assert "green.top_price has no effect" in warnings
    assert "green.price names no file" in warnings
    keys["agents"] = {"battery": {"kind": "storage", "strategy": "band"}}
    assert "no green utility" in " ".join(Simulation(Scenario(**keys)).world.warnings)


def test_mistakes_are_refused_before_the_run(tmp_path):
    percent = series_file(tmp_path / "percent.csv", [25] * 24)
    for keys, message in (
        ({"wind_errors": percent}, "shares from 0 to 1"),
        ({"wind": None, "wind_forecast": percent}, "wind_forecast needs wind"),
        ({"renewable_share": 30}, "renewable_share"),
        ({"strategy": "ratio", "params": {"ratio": 0.48}}, "params.ratio"),
        ({"params": {"premium": 5, "memory_days": 3}}, "memory_days is for calibrating"),
    ):
        with pytest.raises(InputError, match=message):
            Simulation(Scenario(**tape(tmp_path, 20, **keys)))
    with pytest.raises(InputError, match=r"green\.price replays recorded prices"):
        Scenario(market={"green": {"price": percent}})
