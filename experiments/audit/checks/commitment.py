"""Which units are on: outages, minimum up and down times, and what starts and stops cost.

The shares of a unit that started within its minimum up time must still be on, and those that stopped within
its minimum down time still off. That covers a fractional commitment too.
"""

import numpy as np

from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import Market
from gridbid.grid.quantities import DAY_S, HOUR_S, Floats

CHECK = "commitment"
ROUNDING = 1e-9  # a smaller fall in the commitment is no stop


def check(day: Day) -> None:
    setting, found, units = day.setting, day.found, day.setting.units
    for market in day.markets:
        what = f"Its {market.title} commitment"
        found.within(CHECK, what, units.names, market.is_on, 0.0, 1.0)
        if setting.rules["commitment"] != "relaxed":
            found.equal(CHECK, what, units.names, market.is_on, market.is_on.round(), day.is_whole(market))
    start_s = np.arange(0, DAY_S, setting.interval_s)
    available = np.ones_like(day.rt.is_on)
    for kind, unit, out_s, back_s in day.outages:
        if kind == "unit":
            available[:, unit] -= (
                np.diff(np.clip([start_s, start_s + setting.interval_s], out_s, back_s).T)[:, 0]
                / setting.interval_s
            )
    found.within(CHECK, "With its outages, its commitment", units.names, day.rt.is_on, high=available)

    changes = np.diff(day.da.is_on, axis=0, prepend=day.da.is_on[:1])
    _check_times(day, day.da, day.da.is_on, _listed(changes, HOUR_S))
    is_on = _at_interval_ends(day)
    changes = is_on - day.before("commitment at the end", is_on, units.initial()[0])
    _check_times(day, day.rt, is_on, _with_past(day, _listed(changes, setting.interval_s)))
    _check_start_costs(day, changes)


def _at_interval_ends(day: Day) -> Floats:
    """Within an interval, only a trip or a fast start changes the commitment."""
    is_on, units, length_s = day.rt.is_on.copy(), day.setting.units, day.setting.interval_s
    moves = [(x.start_s, x.position, 0.0) for x in day.outages if x.kind == "unit" and x.start_s >= 0]
    for second, _, data in day.events.today("fast_start_called"):
        if data.get("unit") in units.names:
            moves.append((second, units.names.index(data["unit"]), 1.0))
    for second, unit, share in sorted(moves):
        if second % length_s:
            is_on[second // length_s, unit] = share
    return is_on


def _listed(changes: Floats, period_s: int) -> Floats:
    """Rows of (second, unit, change, until when it binds at the latest)."""
    period, unit = changes.nonzero()
    return np.column_stack([period * period_s, unit, changes[period, unit], np.full(len(unit), np.inf)])


def _with_past(day: Day, today: Floats) -> Floats:
    units, length_s = day.setting.units, day.setting.interval_s
    hours = units.key("initial_hours")
    (unit,) = np.isfinite(hours).nonzero()
    initial = [-np.abs(hours[unit]) * HOUR_S, unit, np.where(hours[unit] > 0, 1.0, -1.0), unit + np.inf]
    changes = np.concatenate([day.carried.get("changes", np.column_stack(initial)), today])
    for kind, position, start_s, _ in day.outages:
        if kind == "unit" and start_s >= 0:  # a trip ends the duty to stay on
            step_s = start_s // length_s * length_s
            is_ended = (changes[:, 1] == position) & (changes[:, 0] <= step_s) & (changes[:, 2] > 0)
            changes[is_ended, 3] = np.minimum(changes[is_ended, 3], step_s)
    memory_s = HOUR_S * np.maximum(units.key("min_up_hours"), units.key("min_down_hours"))
    still_bind = changes[:, 0] + memory_s[changes[:, 1].astype(int)] > DAY_S
    day.carried["changes"] = changes[still_bind] - [DAY_S, 0, 0, DAY_S]
    return changes


def _check_times(day: Day, market: Market, is_on: Floats, changes: Floats) -> None:
    units, period_s = day.setting.units, DAY_S // market.periods
    second, position, change, latest_s = changes.T
    unit = position.astype(int)
    for sign, key, share, state in (
        (1, "min_up_hours", is_on, "on"),
        (-1, "min_down_hours", 1 - is_on, "off"),
    ):
        until_s = np.minimum(second + HOUR_S * units.key(key)[unit], latest_s).clip(min=second)
        held = np.zeros((market.periods + 1, len(units.names)))
        for time_s, way in ((second, 1), (until_s, -1)):
            period = np.ceil(time_s / period_s - 1e-9).clip(0, market.periods).astype(int)
            np.add.at(held, (period, unit), way * np.maximum(sign * change, 0))
        what = f"Within its {key}, the share that is {state} in the {market.title} market"
        day.found.within("up and down times", what, units.names, share, low=held.cumsum(axis=0)[:-1])


def _check_start_costs(day: Day, changes: Floats) -> None:
    setting, units = day.setting, day.setting.units
    now_s = np.arange(0, DAY_S, setting.interval_s)[:, None]
    stop_s = np.where(changes < -ROUNDING, now_s, -np.inf)
    for kind, unit, start_s, _ in day.outages:
        step, late_s = divmod(start_s, setting.interval_s)
        if (
            kind == "unit"
            and step >= 0
            and (changes[step, unit] < 0 or (late_s and day.rt.is_on[step, unit]))
        ):
            stop_s[step, unit] = start_s
    hours = units.key("initial_hours")
    earlier_s = day.carried.get("stopped_s", np.where(hours > 0, -np.inf, hours * HOUR_S))
    stopped_s = np.maximum(np.maximum.accumulate(stop_s), earlier_s)
    day.carried["stopped_s"] = stopped_s[-1] - DAY_S

    expected = units.key("stop_cost") * np.maximum(-changes, 0) * ~day.reactions.trips[:, units.agent]
    for unit, asset in enumerate(units.assets):
        from_hours, cost = np.array(asset["start_costs"], dtype=float).T
        tier = np.searchsorted(from_hours, (now_s[:, 0] - stopped_s[:, unit]) / HOUR_S, side="right") - 1
        expected[:, unit] += cost[tier.clip(min=0)] * np.maximum(changes[:, unit], 0)
    is_plain = day.is_whole(day.rt) | (day.rt.is_on == day.before("mean commitment", day.rt.is_on))
    day.found.equal("costs", "Its start cost", units.names, day.rt.start_cost, expected, is_plain)
