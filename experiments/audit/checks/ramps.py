"""Units' limits and ramps. All are on output above minimum, and scale with the commitment."""

from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.checks.meters import own_output_mw
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import DOWNWARD, UPWARD
from gridbid.grid.quantities import Floats

CHECK = "ramps"


class HourlyLimits(NamedTuple):
    """[hour, unit]. The auction's first hour follows, and its last precedes, hours that are not on record."""

    starts: Floats
    stops_next: Floats
    most_mw: Floats
    """With upward reserve."""
    rise_mw: Floats
    """From the hour before, with upward reserve."""
    fall_mw: Floats


def check(day: Day) -> None:
    units, found = day.setting.units, day.found
    for market in (*day.markets, day.meter):
        is_on = (day.da if market is day.da else day.rt).is_on
        limits_mw = units.min_mw * is_on, units.max_mw * is_on
        found.within("limits", f"Its {market.title} MW", units.names, market.mw[:, units.agent], *limits_mw)
    _check_day_ahead(day)
    _check_real_time(day)


def hourly_limits(day: Day) -> HourlyLimits:
    units, is_on = day.setting.units, day.da.is_on
    range_mw, (rise_mw, fall_mw, start_mw, stop_mw) = units.max_mw - units.min_mw, units.moves_mw(1.0)
    change = np.diff(is_on, axis=0, prepend=is_on[:1])
    starts, stops = change.clip(min=0), -change.clip(max=0)
    stops_next = np.roll(stops, -1, axis=0)
    for_start_mw, for_stop_mw = (range_mw - start_mw) * starts, (range_mw - stop_mw) * stops_next
    # Where a unit may run for one hour only, the share that starts can also be the share that stops.
    lost_mw = np.where(
        units.key("min_up_hours") > 1, for_start_mw + for_stop_mw, np.maximum(for_start_mw, for_stop_mw)
    )
    ramps_mw = rise_mw * (is_on - starts) + start_mw * starts, fall_mw * (is_on - starts) + stop_mw * stops
    ramps_mw[0][0] = ramps_mw[1][0] = np.inf
    return HourlyLimits(starts, stops_next, range_mw * is_on - lost_mw, *ramps_mw)


def _check_day_ahead(day: Day) -> None:
    units, found, da, limits = day.setting.units, day.found, day.da, hourly_limits(day)
    above_mw = da.mw[:, units.agent] - units.min_mw * da.is_on
    up_mw, down_mw = da.held_mw(*UPWARD)[:, units.agent], da.held_mw(*DOWNWARD)[:, units.agent]
    change_mw, what = above_mw - np.roll(above_mw, 1, axis=0), "Its day-ahead MW above minimum"
    found.within(CHECK, f"{what}, with upward reserve,", units.names, above_mw + up_mw, high=limits.most_mw)
    found.within("reserves", f"{what}, less downward reserve,", units.names, above_mw - down_mw, low=0.0)
    found.within(
        CHECK, "Its day-ahead rise, with reserve,", units.names, change_mw + up_mw, high=limits.rise_mw
    )
    found.within(CHECK, "Its day-ahead fall", units.names, -change_mw, high=limits.fall_mw)


def _check_real_time(day: Day) -> None:
    units, found, rt, reactions = day.setting.units, day.found, day.rt, day.reactions
    rise_mw, fall_mw, start_mw, stop_mw = units.moves_mw(day.setting.hours)
    initial_on, initial_mw = units.initial()
    is_on, was_on = rt.is_on, day.before("commitment", rt.is_on, initial_on)
    last_mw = day.before("output", own_output_mw(day)[:, units.agent], initial_mw)
    above_mw, staying = (last_mw - units.min_mw * was_on).clip(min=0), np.minimum(is_on, was_on)
    lowest_mw = (above_mw - fall_mw * staying - stop_mw * (was_on - staying)).clip(min=0)
    highest_mw = above_mw + rise_mw * staying + start_mw * (is_on - staying)

    # A trip frees spinning reserve at once. Rows of an interval with several dispatches are means.
    splits = day.dispatches.astype(float) - 1
    splits, calls = splits + day.before("splits", splits, 0.0), 1.0 * reactions.calls
    calls += day.before("calls", calls, 0.0) * (splits > 0)
    minimum_mw, is_plain = units.min_mw * is_on, (splits == 0) & ~reactions.trips[:, units.agent]
    lowest_mw += minimum_mw - splits * fall_mw
    highest_mw += minimum_mw + splits * rise_mw + calls * units.reserve_limit_mw("spinning")
    mw, low_mw, high_mw = (each[:, units.agent] for each in (rt.mw, rt.low_mw, rt.high_mw))
    applies = (is_plain | (is_on == was_on)) & ~np.isnan(last_mw)
    found.within(
        CHECK, "After its last output, its dispatch", units.names, mw, lowest_mw, highest_mw, applies
    )
    applies &= is_plain
    found.equal(CHECK, "Its low_mw", units.names, low_mw, lowest_mw, applies)
    found.equal(CHECK, "Its high_mw", units.names, high_mw, np.minimum(highest_mw, rt.ceiling_mw), applies)

    found.within("limits", "Its ceiling_mw", units.names, rt.ceiling_mw, minimum_mw, units.max_mw * is_on)
    up_mw, down_mw = rt.held_mw(*UPWARD)[:, units.agent], rt.held_mw(*DOWNWARD)[:, units.agent]
    found.within("reserves", "Its dispatch with upward reserve", units.names, mw + up_mw, high=rt.ceiling_mw)
    found.within("reserves", "Its dispatch less downward reserve", units.names, mw - down_mw, low=minimum_mw)
    if not day.setting.rules["real_time_lookahead"]:
        found.equal(CHECK, "With no look-ahead, its ramp_price", units.names, rt.ramp_price, 0.0)
