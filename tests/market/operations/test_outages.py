"""Trips, islands, and the security that guards against them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from gridbid.agents import Strategy
from gridbid.grid.case import ReserveNeed
from gridbid.grid.cases import load_case
from gridbid.market import Bid
from support import START, case, column, figure, site, unit

HOURLY = {"real_time_minutes": 60}


def test_a_trip_in_mid_interval_is_weighted_by_time_and_calls_reserve(simulate):
    units = [unit("big", 1, 10, 100, reserve_products=()), unit("spare", 1, 50, 100)]
    grid = case(units, [site("town", "load", 1, 80)], reserves=(ReserveNeed("spinning", fixed_mw=90),))
    outage = {"unit": "big", "start": f"{START} 03:15:00", "hours": 1.75}
    run = simulate(grid={"case": grid, "outages": [outage]}, market=HOURLY)
    assert column(run, "SELECT mw FROM dispatch WHERE market = 'meter' AND agent = 'big' ORDER BY time")[
        2:6
    ] == pytest.approx([80, 20, 0, 80])
    assert figure(run, "SELECT lmp FROM prices WHERE market = 'rt' AND hour(time) = 3") == pytest.approx(40)
    chain = run.query(f"FROM events WHERE time = '{START} 03:15:00' ORDER BY seq")
    assert chain.kind.tolist() == ["unit_tripped", "reserve_called", "prices_broadcast"]
    assert chain.cause.tolist()[1:] == chain.seq.tolist()[:2]


def test_a_batterys_reserve_is_called_and_paid_at_the_price(simulate):
    class Standby(Strategy):
        def day_ahead(self, view):
            return [Bid.sell(30, hour=hour, product="spinning") for hour in range(24)]

    units = [
        unit(name, 1, price, mw, reserve_products=())
        for name, price, mw in (("big", 10, 80), ("dear", 70, 100))
    ]
    grid = case(units, [site("town", "load", 1, 60)], reserves=(ReserveNeed("spinning", fixed_mw=30),))
    outage = {"unit": "big", "start": f"{START} 23:00:00", "hours": 5}
    agents = {"b": {"kind": "storage", "bus": 1, "strategy": Standby}}
    run = simulate(grid={"case": grid, "outages": [outage]}, market=HOURLY, agents=agents)
    assert column(
        run, "SELECT mw FROM dispatch WHERE market = 'meter' AND agent = 'b' ORDER BY time"
    ) == pytest.approx([0] * 23 + [30])
    assert figure(
        run, "SELECT sum(amount) FROM ledger WHERE account = 'b' AND item = 'energy_rt'"
    ) == pytest.approx(30 * 70)


def test_after_a_trip_the_iso_commits_a_slow_unit_within_the_day(simulate):
    slow = unit("slow", 1, 40, 100, min_mw=20, start_costs=((0, 100),), min_up_hours=3)
    grid = case([unit("big", 1, 10, 100), slow], [site("town", "load", 1, 80)])
    run = simulate(
        grid={"case": grid, "outages": [{"unit": "big", "start": f"{START} 06:00:00", "hours": 10}]},
        market=HOURLY,
    )
    assert run.summary().shed_mwh == pytest.approx(80)
    assert column(run, "SELECT hour(time) FROM commitment WHERE agent = 'slow' AND is_on = 1") == list(
        range(7, 16)
    )


def test_an_island_balances_and_is_priced_by_itself(simulate):
    loads = [site("a", "load", 1, 50), site("b", "load", 2, 30)]
    grid = case([unit("cheap", 1, 10, 200), unit("local", 2, 45, 200)], loads, [(1, 2, 100)])
    run = simulate(
        grid={"case": grid, "outages": [{"line": "2-1", "start": f"{START} 05:00:00", "hours": 2}]},
        market=HOURLY,
    )
    at_bus_2 = run.query("FROM prices WHERE market = 'rt' AND bus = 2 ORDER BY time")
    assert at_bus_2.lmp.tolist()[4:8] == pytest.approx([10, 45, 45, 10])
    assert not at_bus_2.congestion.any()
    assert json.loads(run.events(kind="line_tripped").data[0])["islands"] == 2


def test_the_loss_of_one_of_two_lines_is_priced(simulate):
    units = [unit("cheap", 1, 10, 200), unit("dear", 2, 50, 200)]
    grid = case(units, [site("town", "load", 2, 150)], [(1, 2, 100), (1, 2, 100)])
    run = simulate(grid={"case": grid}, market={**HOURLY, "security": "n-1"})
    assert column(run, "SELECT DISTINCT round(mw, 6) FROM flows") == [50]
    assert column(run, "SELECT DISTINCT round(lmp, 6) FROM prices ORDER BY 1") == [10, 50]
    binding = run.query(
        "SELECT sum(shadow_price) AS price, min(lost_line) AS lost FROM constraints GROUP BY time, market"
    )
    assert binding.price.tolist() == pytest.approx([40] * 48)
    assert all(binding.lost)


def worst_loading_after_a_loss(run):
    """Remove each line in turn and solve the angles afresh, with nothing of the product's but its data."""
    lines = run.table("lines")
    by_bus = run.query(
        "SELECT market, time, bus, sum(mw) AS mw FROM dispatch WHERE market <> 'meter' GROUP BY ALL"
    )
    injection = (
        by_bus.pivot(index="bus", columns=["market", "time"], values="mw").reindex(range(1, 25)).fillna(0)
    )
    worst = 0.0
    for lost in lines.index[lines.line != "7-8"]:
        rest = lines.drop(lost)
        incidence = np.eye(24)[rest.from_bus - 1] - np.eye(24)[rest.to_bus - 1]
        by_angle = incidence / (rest.reactance_pu * rest.tap).to_numpy()[:, None]
        flows = by_angle @ np.linalg.pinv(incidence.T @ by_angle) @ injection.to_numpy()
        worst = max(worst, (np.abs(flows) / rest.emergency_mw.to_numpy()[:, None]).max())
    return worst


@pytest.mark.parametrize("security", ["n-0", "n-1"])
def test_n_minus_one_leaves_no_overload_where_n_minus_zero_does(simulate, security):
    run = simulate(days=1, market={**HOURLY, "security": security, "commitment": "relaxed"})
    assert (worst_loading_after_a_loss(run) <= 1 + 1e-6) == (security == "n-1")


def test_adding_an_agent_changes_no_weather_and_no_outage(simulate):
    ieee24 = load_case()
    frail = replace(ieee24, units=tuple(replace(each, mttf_hours=100) for each in ieee24.units))
    keys = {
        "days": 1,
        "grid": {"case": frail, "forced_outages": True},
        "market": {**HOURLY, "commitment": "none"},
    }
    runs = simulate(**keys), simulate(**keys, agents={"a": {"kind": "wind", "bus": 17}})
    for sql in ("FROM outages", "SELECT high_mw FROM dispatch WHERE agent = 'wind-17' AND market = 'rt'"):
        before, after = (run.database.rows(sql) for run in runs)
        assert before and before == after
