"""The commitment through the day. Steps are five minutes long, so that 18:00 is step 216."""

import numpy as np
import pandas as pd
import pytest

from gridbid.agents import Strategy
from gridbid.market import Bid
from support import case, column, figure, site, unit

PERFECT = {"real_time_forecast": "perfect"}


class Reoffer(Strategy):
    """Offers its cost day-ahead, and `mw` at `price` in real time."""

    def __init__(self, price: float, mw: float = 50.0):
        self.price = price
        self.mw = mw

    def day_ahead(self, view):
        return [Bid.sell(50, view.asset.cost_steps[0][2], hour=hour) for hour in range(24)]

    def real_time(self, view):
        return [Bid.sell(self.mw, self.price)]


def steps_on(run, name="peaker"):
    sql = "SELECT is_on FROM commitment WHERE market = 'rt' AND agent = ? ORDER BY time"
    return np.flatnonzero(column(run, sql, name)).tolist()


def peaker(name="peaker", bus=1, price=40, **fields):
    fields = {"min_mw": 10, "no_load": 100, "start_costs": ((0, 500),), "min_up_hours": 1, **fields}
    return unit(name, bus, price, 50, **fields)


def town(peak_hours, peak_steps, peak_mw=120, days=1):
    """80 MW, but for a peak that is forecast in some hours and comes in some steps."""
    forecast_mw = np.full(24 * days, 80.0)
    forecast_mw[list(peak_hours)] = peak_mw
    actual_mw = np.full(288 * days, 80.0)
    actual_mw[list(peak_steps)] = peak_mw
    return site("town", "load", 1, forecast_mw.reshape(days, -1), actual_mw.reshape(days, -1), days=days)


def grid(load, *peakers):
    return {"case": case([unit("base", 1, 10, 100), *peakers], [load])}


@pytest.mark.parametrize(
    ("keys", "on", "shed_mwh"),
    [
        ({}, range(214, 234), 0),
        ({"fast_starts": False}, range(214, 234), 0),
        ({"intraday_commitment": False}, range(216, 228), 20 * 6 / 12),
        ({"reliability_commitment": False}, range(216, 228), 20 * 6 / 12),
    ],
)
def test_a_peak_that_overhangs_its_hour_gets_an_early_start_and_a_late_stop(simulate, keys, on, shed_mwh):
    # It lasts from 17:50 to 19:20, and a late stop falls on a quarter of an hour.
    run = simulate(grid=grid(town([18], range(214, 232)), peaker()), market=PERFECT | keys)
    assert steps_on(run) == list(on)
    assert run.summary().shed_mwh == pytest.approx(shed_mwh)
    assert run.audit().passed


def test_a_slow_unit_is_given_time_to_ramp_up_and_down(simulate):
    # The peak takes all 40 MW above its minimum, which is 4 steps away from the 5 MW of a start or a stop.
    load = town([18], range(216, 231), peak_mw=150)
    run = simulate(grid=grid(load, peaker(ramp_mw_per_min=2)), market=PERFECT)
    assert steps_on(run) == list(range(216 - 4, 231 + 4))
    assert run.summary().shed_mwh == pytest.approx(0)


def test_a_late_stop_is_not_ordered_before_it_must_be(simulate):
    # At 18:30 the ISO expects the extra load to last. By 19:00 it has gone.
    actual_mw = np.full(288, 60.0)
    actual_mw[216:228] = 110
    actual_mw[221:225] = 150
    load = site("town", "load", 1, [60] * 18 + [110] + [60] * 5, actual_mw)
    assert steps_on(simulate(grid=grid(load, peaker())))[-1] == 227


def test_a_late_stop_runs_on_to_a_start_within_the_minimum_down_time(simulate):
    load = town([10, 13], [*range(120, 134), *range(156, 168)])
    run = simulate(grid=grid(load, peaker(min_down_hours=2, start_costs=((0, 0),))), market=PERFECT)
    assert figure(run, "SELECT sum(is_on) FROM commitment WHERE market = 'da' AND agent = 'peaker'") == 2
    assert steps_on(run) == list(range(120, 168))
    assert run.audit().passed


def test_a_late_stop_crosses_midnight(simulate):
    load = town([23], range(276, 290), days=2)
    run = simulate(days=2, grid=grid(load, peaker(min_down_hours=4)), market=PERFECT)
    assert steps_on(run) == list(range(276, 291))
    assert run.audit().passed


def test_stops_are_staggered_as_the_load_falls(simulate):
    actual_mw = np.full(288, 80.0)
    actual_mw[216:231] = 170
    actual_mw[231:237] = 130
    load = site("town", "load", 1, [80] * 18 + [170] + [80] * 5, actual_mw)
    run = simulate(grid=grid(load, peaker("cheap"), peaker("dear", price=60)), market=PERFECT)
    assert steps_on(run, "dear") == list(range(216, 231))
    assert steps_on(run, "cheap") == list(range(216, 237))


def test_a_surprise_is_met_after_the_next_review_and_a_slow_units_notice(simulate):
    # The load rises for good at 10:10. The ISO sees that at 10:30, and has the unit on at 11:00.
    run = simulate(grid=grid(town([], range(122, 288), peak_mw=130), peaker()))
    assert steps_on(run) == list(range(132, 288))
    assert run.summary().shed_mwh == pytest.approx(30 * 10 / 12)
    sql = """SELECT need.kind, strftime(need.time, '%H:%M'), earlier.kind
        FROM events commitment JOIN events need ON need.seq = commitment.cause
        JOIN events earlier ON earlier.seq = need.cause
        WHERE commitment.kind = 'unit_committed' ORDER BY commitment.seq LIMIT 1"""
    assert run.database.rows(sql) == [("need_foreseen", "10:30", "prices_broadcast")]


def test_a_load_pocket_gets_a_unit_on_its_own_side_of_the_line(simulate):
    units = [unit("base", 2, 10, 500), peaker("outside", bus=2, price=20), peaker("inside")]
    pocket = case(units, [town([], range(120, 132), peak_mw=130)], lines=[(1, 2, 100)])
    run = simulate(grid={"case": pocket}, market=PERFECT)
    assert steps_on(run, "inside") == list(range(120, 132))
    assert steps_on(run, "outside") == []


@pytest.mark.parametrize(("start_cost", "on"), [(500, range(120, 132)), (5000, [])])
def test_a_slow_unit_replaces_dear_output_only_if_that_pays_for_its_start(simulate, start_cost, on):
    # For an hour it would save 30 MW × ($140 - $40), less 100 + 10 MW × ($40 - $10) for being on.
    units = [peaker(start_costs=((0, start_cost),)), unit("oil", 1, 140, 100)]
    run = simulate(grid=grid(town([], range(120, 132), peak_mw=130), *units), market=PERFECT)
    assert steps_on(run) == list(on)


@pytest.mark.parametrize(
    ("keys", "on", "shed_steps"),
    [
        ({}, range(100, 120), 0),
        ({"intraday_commitment": False}, range(100, 112), 6),
        ({"fast_starts": False}, [], 18),
    ],
)
def test_a_fast_start_unit_stays_on_while_it_is_in_the_money(simulate, keys, on, shed_steps):
    system = grid(town([], range(100, 118)), peaker(fast_start=True, min_down_hours=1))
    run = simulate(grid=system, market={"reliability_commitment": False, **keys})
    assert steps_on(run) == list(on)
    assert run.summary().shed_mwh == pytest.approx(20 * shed_steps / 12)
    assert run.audit().passed


def test_no_slow_unit_is_started_for_what_a_fast_start_covers_for_less(simulate):
    units = [peaker("slow", start_costs=((0, 5000),)), peaker("fast", fast_start=True)]
    run = simulate(grid=grid(town([], range(120, 132)), *units), market=PERFECT)
    assert steps_on(run, "slow") == []
    assert steps_on(run, "fast") == list(range(120, 132))


def test_a_low_offer_does_not_keep_a_slow_unit_on(simulate):
    agents = {"peaker": {"strategy": Reoffer, "params": {"price": -500}}}
    run = simulate(grid=grid(town([18], range(216, 228)), peaker()), market=PERFECT, agents=agents)
    assert steps_on(run) == list(range(216, 228))


def test_a_fast_start_unit_that_a_low_offer_keeps_on_bears_the_loss(simulate):
    # It asks $2 a MWh with its no-load cost, and so runs all day at a price of $10 and a cost of $40.
    agents = {"peaker": {"strategy": Reoffer, "params": {"price": 0}}}
    system = grid(town([], []), peaker(fast_start=True, start_costs=((0, 0),)))
    run = simulate(grid=system, agents=agents)
    assert steps_on(run) == list(range(288))
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE account = 'peaker'") == pytest.approx(
        24 * 50 * 10
    )


def test_a_unit_that_offers_nothing_is_passed_over(simulate):
    agents = {"cheap": {"strategy": Reoffer, "params": {"price": 40, "mw": 0}}}
    system = grid(town([], range(120, 132)), peaker("cheap"), peaker("dear", price=60))
    run = simulate(grid=system, market=PERFECT, agents=agents)
    assert steps_on(run, "cheap") == []
    assert steps_on(run, "dear") == list(range(120, 132))


@pytest.mark.parametrize("edit", ["until", "notice"])
def test_the_audit_holds_units_and_the_iso_to_an_order(simulate, edit):
    run = simulate(grid=grid(town([], range(120, 132)), peaker()), market=PERFECT)
    assert run.audit().passed
    file = run.path / "tables/events/day-0001.parquet"
    events = pd.read_parquet(file)
    is_order = events.kind == "unit_committed"
    if edit == "until":
        events["data"] = events.data.astype(str).mask(is_order, events.data.str.replace("11:00", "11:05"))
    else:
        events.loc[is_order, "time"] = pd.Timestamp("2021-03-01 09:35")
    events.to_parquet(file, index=False)
    assert {check.name for check in run.audit().checks if check.violations} == {"commitment"}
