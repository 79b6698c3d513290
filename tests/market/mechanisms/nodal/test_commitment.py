"""Starts, stops and ramps through both markets."""

from dataclasses import replace

import numpy as np
import pytest

from gridbid.grid.case import ReserveNeed
from support import START, case, column, figure, site, unit

HOURLY = {"real_time_minutes": 60}


def is_on(run, name, market="rt"):
    return column(
        run, "SELECT is_on FROM commitment WHERE market = ? AND agent = ? ORDER BY time", market, name
    )


def peaking_day(peak_hours=(18,), days=1, **peaker):
    load_mw = np.full(24, 80.0)
    load_mw[list(peak_hours)] = 120
    fields = {"min_mw": 30, "no_load": 100, "start_costs": ((0, 500),), "min_up_hours": 1, **peaker}
    units = [unit("base", 1, 10, 100), unit("peaker", 1, 40, 50, **fields)]
    return {"case": case(units, [site("town", "load", 1, load_mw, days=days)])}


@pytest.mark.parametrize("mode", ["fast", "exact"])
def test_a_unit_held_at_its_minimum_sets_no_price_and_is_made_whole(simulate, mode):
    run = simulate(grid=peaking_day(), market={**HOURLY, "commitment": mode})
    assert np.flatnonzero(is_on(run, "peaker")).tolist() == [18]
    assert column(run, "SELECT DISTINCT round(lmp, 6) FROM prices") == [10]
    peaker_cost = 500 + 100 + 30 * 40
    cost, bound = run.database.rows("SELECT cost, bound FROM auctions WHERE market = 'da'")[0]
    assert (
        cost
        == pytest.approx(10 * (23 * 80 + 90) + peaker_cost)
        == figure(run, "SELECT sum(amount) FROM costs")
    )
    assert bound <= cost
    assert run.summary().make_whole == pytest.approx(peaker_cost - 30 * 10) == run.summary().lost_opportunity


@pytest.mark.parametrize(("mode", "price"), [("relaxed", 40 + 600 / 50), ("none", 40)])
def test_fractional_and_absent_commitment(simulate, mode, price):
    run = simulate(grid=peaking_day(), market={**HOURLY, "commitment": mode})
    assert figure(run, "SELECT max(lmp) FROM prices WHERE market = 'da'") == pytest.approx(price)
    assert figure(run, "SELECT sum(amount) FROM costs") == pytest.approx(10 * (23 * 80 + 100) + 20 * price)
    assert is_on(run, "peaker")[18] == pytest.approx(0.4 if mode == "relaxed" else 1)


def test_extended_prices_carry_fixed_costs_and_shrink_the_lost_opportunity(simulate):
    run = simulate(grid=peaking_day(fast_start=True), market={**HOURLY, "pricing": "extended"})
    assert column(run, "SELECT lmp FROM prices WHERE hour(time) = 18") == pytest.approx([52, 52])
    assert run.summary().make_whole == pytest.approx(1800 - 30 * 52)
    # The peaker would rather stay off, and the base unit would rather sell its last 10 MW.
    assert run.summary().lost_opportunity == pytest.approx(240 + 10 * 42)


@pytest.mark.parametrize(
    ("fast_start", "relaxes", "day_ahead", "real_time"),
    [(True, "fast_start", 47, 47), (False, "fast_start", 10, 10), (False, "all", 52, 10)],
)
def test_extended_pricing_relaxes_the_same_units_in_both_markets(
    simulate, fast_start, relaxes, day_ahead, real_time
):
    # At full output the fast peaker costs 40 + (100 + 500 / 2) / 50 = 47 over its two hours. The slow one
    # runs for one hour, so relaxing it gives 40 + (100 + 500) / 50 = 52.
    grid = peaking_day(fast_start=fast_start, min_up_hours=2 if fast_start else 1)
    run = simulate(grid=grid, market={**HOURLY, "pricing": "extended", "day_ahead_relaxes": relaxes})
    prices = column(run, "SELECT lmp FROM prices WHERE hour(time) = 18 ORDER BY market")
    assert prices == pytest.approx([day_ahead, real_time])
    assert column(run, "SELECT DISTINCT round(lmp, 6) FROM prices WHERE hour(time) <> 18") == [10]
    assert run.audit().passed


def test_minimum_up_time_carries_across_midnight(simulate):
    run = simulate(
        grid=peaking_day([23], days=2, min_up_hours=4, initial_hours=-1, min_down_hours=24),
        days=2,
        market=HOURLY,
    )
    assert is_on(run, "peaker")[22:27] == [0, 1, 1, 1, 1]


def test_minimum_down_time_keeps_a_unit_on_between_peaks(simulate):
    free_start = {"start_costs": ((0, 0),)}
    assert sum(is_on(simulate(grid=peaking_day([10, 13], **free_start), market=HOURLY), "peaker")) == 2
    assert (
        sum(
            is_on(
                simulate(grid=peaking_day([10, 13], min_down_hours=3, **free_start), market=HOURLY), "peaker"
            )
        )
        == 4
    )


def test_a_start_costs_more_after_longer_offline(simulate):
    tiers = ((0, 100), (4, 300), (12, 900))
    run = simulate(grid=peaking_day([2, 5, 15], start_costs=tiers), market=HOURLY)
    starts = column(run, "SELECT start_cost FROM commitment WHERE start_cost > 0 ORDER BY time")
    assert starts == [900, 100, 300]
    assert figure(run, "SELECT cost FROM auctions WHERE market = 'da'") == pytest.approx(
        figure(run, "SELECT sum(amount) FROM costs")
    )


def test_a_fast_start_unit_is_called_for_a_surprise_and_then_stays_its_minimum_time(simulate):
    actual_mw = np.full(288, 80.0)
    actual_mw[100:103] = 120
    turbine = unit("turbine", 1, 90, 40, min_mw=10, start_costs=((0, 50),), min_up_hours=1, fast_start=True)
    run = simulate(
        grid={"case": case([unit("base", 1, 10, 100), turbine], [site("town", "load", 1, 80, actual_mw)])}
    )
    assert np.flatnonzero(is_on(run, "turbine")).tolist() == list(range(100, 112))
    assert len(run.events(kind="fast_start_called")) == 1
    assert run.summary().shed_mwh == 0


@pytest.mark.parametrize(("enabled", "shed_mwh"), [(True, 0), (False, 20)])
def test_the_reliability_commitment_covers_a_load_that_underbids(simulate, enabled, shed_mwh):
    agents = {"town": {"params": {"day_ahead_share": 0.5}}}
    run = simulate(grid=peaking_day(), market={**HOURLY, "reliability_commitment": enabled}, agents=agents)
    assert not any(is_on(run, "peaker", "da"))
    assert run.summary().shed_mwh == pytest.approx(shed_mwh)
    assert len(run.events(kind="reliability_commitment")) == enabled


@pytest.mark.parametrize(("lookahead", "sheds"), [(0, True), (3, False)])
def test_looking_ahead_climbs_early_for_a_foreseeable_ramp(simulate, lookahead, sheds):
    # At noon the load jumps 30 MW past the cheap unit, and the slow one gains only 10 MW an interval.
    load_mw = np.repeat([100.0, 130.0], 144)
    units = [unit("cheap", 1, 10, 100), unit("slow", 1, 30, 100, ramp_mw_per_min=2)]
    market = {"real_time_lookahead": lookahead, "real_time_forecast": "perfect"}
    run = simulate(
        grid={"case": case(units, [site("town", "load", 1, load_mw[::12], load_mw)])}, market=market
    )
    assert run.summary().shed_mwh == pytest.approx((20 + 10) / 12 if sheds else 0)


def test_a_unit_ramps_up_from_its_start_and_down_to_its_stop(simulate):
    run = simulate(
        grid=peaking_day(range(10, 14), min_mw=5, ramp_mw_per_min=1), market={"real_time_minutes": 5}
    )
    mw = np.array(
        column(run, "SELECT mw FROM dispatch WHERE market = 'rt' AND agent = 'peaker' ORDER BY time")
    )
    running = mw[mw > 0]
    assert running.max() >= 20
    assert max(running[0], running[-1]) <= 5 + 2.5 + 1e-6
    assert np.abs(np.diff(running)).max() <= 5 + 1e-6


def test_the_iso_schedules_a_battery_across_hours(simulate):
    load_mw = np.repeat([50.0, 150.0], 12)
    grid = case([unit("base", 1, 10, 100), unit("dear", 1, 50, 100)], [site("town", "load", 1, load_mw)])
    battery = {
        "kind": "storage",
        "bus": 1,
        "strategy": "iso",
        "power_mw": 10,
        "energy_mwh": 40,
        "initial_mwh": 0,
    }
    battery |= {"charge_efficiency": 0.8, "discharge_efficiency": 1, "wear_cost_per_mwh": 2}
    run = simulate(start=START, grid={"case": grid}, market=HOURLY, agents={"b": battery})
    assert figure(run, "SELECT max(value) FROM states") == pytest.approx(40)
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE account = 'b'") == pytest.approx(
        40 * 50 - 50 * 10
    )
    assert figure(run, "SELECT sum(amount) FROM costs WHERE agent = 'b'") == pytest.approx(80)


@pytest.mark.parametrize(("firm", "starts", "price"), [(True, 1, 10), (False, 0, 35)])
def test_firm_reserves_start_a_unit_where_going_short_would_be_cheaper(simulate, firm, starts, price):
    grid = replace(peaking_day()["case"], reserves=(ReserveNeed("spinning", fixed_mw=20),))
    grid = replace(grid, sites=(site("town", "load", 1, [70] * 23 + [81]),))
    run = simulate(grid={"case": grid}, market={**HOURLY, "firm_reserves": firm})
    assert sum(is_on(run, "peaker", "da")) == starts
    assert figure(run, "SELECT lmp FROM prices WHERE market = 'da' AND hour(time) = 23") == pytest.approx(
        price
    )


def test_a_unit_that_begins_the_run_too_high_to_stop_ramps_down_first(simulate):
    # An hour's stop limit is 30 MW above minimum, so the auction stops it at once. Five minutes allow 2.5.
    grid = peaking_day([], ramp_mw_per_min=1, initial_hours=9, initial_mw=50)
    run = simulate(grid=grid)
    assert not any(is_on(run, "peaker", "da"))
    sql = "SELECT mw FROM dispatch WHERE market = 'rt' AND agent = 'peaker' ORDER BY time LIMIT 5"
    assert column(run, sql) == pytest.approx([45, 40, 35, 30, 0])
    assert run.audit().passed
