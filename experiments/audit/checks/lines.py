"""Flows from injections, and the limits on them, before and after the loss of any one line."""

import numpy as np

from gridbid.experiments.audit.findings import TOLERANCE, is_close
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import Market
from gridbid.grid.quantities import DAY_S, Floats

NOTICEABLE_MW = 1e-4  # a smaller overload gets no event


def check(day: Day) -> None:
    setting, found, names = day.setting, day.found, day.setting.line_names
    for market in day.markets:
        mw, limit_mw, _, from_bus, to_bus = day.flows[market.name]
        found.equal("flows", f"Its {market.title} flow", names, mw, _expected_mw(day, market, mw))
        found.equal("flows", "Its from_bus", names, from_bus, setting.bus_ids[setting.grid.from_bus])
        found.equal("flows", "Its to_bus", names, to_bus, setting.bus_ids[setting.grid.to_bus])
        found.equal("line limits", "Its limit", names, np.nan_to_num(limit_mw, nan=np.inf), setting.rating_mw)

        allowed_mw = np.tile(setting.rating_mw, (market.periods, 1))
        for period, line in np.argwhere(np.abs(mw) > allowed_mw + TOLERANCE).tolist():
            allowed_mw[period, line] += _excused_mw(day, market, period, line, "")
        found.within("line limits", f"Its {market.title} flow", names, mw, -allowed_mw, allowed_mw)
        if setting.rules["security"] == "n-1":
            _check_losses(day, market, mw)


def _expected_mw(day: Day, market: Market, recorded_mw: Floats) -> Floats:
    """A line that was switched within an interval carried a mean, which the other flows must agree with."""
    expected_mw = np.zeros_like(recorded_mw)
    for (out, switched), periods in day.topologies(market).items():
        circuit = day.setting.circuit(out | switched)
        given_mw = recorded_mw[periods] * np.isin(np.arange(recorded_mw.shape[1]), list(switched))
        injection_mw = market.bus_mw[periods] - (circuit.incidence.T @ given_mw.T).T
        expected_mw[periods] = circuit.flows_mw(injection_mw) + given_mw
        if switched and day.setting.rules["network"]:
            # What an island lacks without these lines is what they must have carried.
            lack_mw = injection_mw - (circuit.incidence.T @ circuit.flows_mw(injection_mw).T).T
            for line in switched:
                lack = lack_mw[:, circuit.reference[circuit.island[day.setting.grid.from_bus[line]]]]
                expected_mw[periods, line] += lack
    return expected_mw


def _check_losses(day: Day, market: Market, mw: Floats) -> None:
    setting, worst_mw = day.setting, np.zeros_like(mw)
    allowed_mw = np.tile(setting.emergency_mw, (market.periods, 1))
    for (out, switched), periods in day.topologies(market).items():
        for period in () if switched else periods:
            after_mw = np.nan_to_num(np.abs(mw[period] + setting.circuit(out).detours * mw[period, :, None]))
            for lost, line in np.argwhere(after_mw > setting.emergency_mw + TOLERANCE).tolist():
                after_mw[lost, line] -= _excused_mw(day, market, period, line, setting.line_names[lost])
            worst_mw[period] = after_mw.max(axis=0, initial=0.0)
    what = f"Its {market.title} flow after the worst loss of another line"
    day.found.within("n-1 limits", what, setting.line_names, worst_mw, high=allowed_mw)


def _excused_mw(day: Day, market: Market, period: int, line: int, lost: str) -> float:
    """An overload is allowed where the limit has the penalty for its price, and an event says by how much."""
    name, second = day.setting.line_names[line], period * DAY_S // market.periods
    if not day.is_priced_by_dispatch(market)[period, 0]:
        return np.inf  # the limits and events on record are those of the pricing run
    shadow_price = day.shadow_prices.get((market.name, second, name, lost), 0.0)
    is_penalised = is_close(shadow_price, day.setting.rules["overload_price"])
    if not (is_penalised if day.is_whole(market)[period, 0] else shadow_price > 0):
        return 0.0
    which = {"short": "transmission", "line": name, "lost_line": lost or None}
    return max(float(day.events.scarcity_mw(market.name, market.periods, **which)[period]), NOTICEABLE_MW)
