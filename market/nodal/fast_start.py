"""Calling on units that can start within an interval."""

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.units import Unit
from gridbid.market.clearing.auction import Cleared, ReserveOffers
from gridbid.market.clearing.curves import Curves
from gridbid.market.clock import Clock
from gridbid.market.nodal.scarcity import NOTICEABLE_MW
from gridbid.market.nodal.schedule import Schedule
from gridbid.market.trading.roster import Roster


class FastStarts:
    def __init__(self, clock: Clock, roster: Roster, schedule: Schedule) -> None:
        self._clock, self._roster, self._schedule = clock, roster, schedule
        self.units = np.flatnonzero([unit.fast_start and not unit.must_run for unit in schedule.units])
        self.participants = roster.units[self.units]
        self.fixed_cost = np.array(
            [_fixed_cost(schedule.units[unit], clock.interval_hours) for unit in self.units.tolist()]
        )
        """$ an hour: no-load, and a start spread over the shortest run."""

    def best(self, cleared: Cleared, curves: Curves, offers: ReserveOffers) -> tuple[int, float] | None:
        """The idle unit that would gain most, or could supply a missing reserve, and its all-in price."""
        schedule, roster = self._schedule, self._roster
        is_idle = (schedule.planned[self._clock.step, self.units] == 0) & (schedule.is_on[self.units] == 0)
        if not is_idle.any():
            return None
        top_mw = np.minimum(curves.top_mw, roster.most_mw)
        offered_mw = top_mw[self.participants]
        price = (curves.cost(top_mw)[self.participants] + self.fixed_cost) / np.maximum(
            offered_mw, TOLERANCE_MW
        )
        margin = cleared.lmp[0, roster.bus[self.participants]] - price
        is_wanted = margin > 1e-6
        if (is_short := cleared.reserve_short_mw[0] > NOTICEABLE_MW).any():
            is_wanted |= np.isin(self.participants, offers.participant[is_short[offers.requirement]])
        is_wanted &= is_idle & (offered_mw >= np.maximum(schedule.min_mw[self.units], TOLERANCE_MW))
        for each in sorted(is_wanted.nonzero()[0].tolist(), key=lambda each: -margin[each]):
            if schedule.can_start_s(self.units[each]) <= self._clock.now_s:
                return int(self.units[each]), float(price[each])
        return None

    def extended_prices(self, curves: Curves) -> Floats:
        """By step: offers in which a fast-start unit never asks less than its lowest average cost."""
        price = curves.price.copy()
        for each, fixed_cost in zip(self.participants, self.fixed_cost, strict=True):
            steps = np.flatnonzero((curves.owner == each) & (curves.end_mw > 0))
            cost = fixed_cost + (price[steps] * (curves.end_mw - curves.start_mw)[steps]).cumsum()
            price[steps] = np.maximum(price[steps], (cost / curves.end_mw[steps]).min(initial=np.inf))
        return price


def _fixed_cost(unit: Unit, interval_hours: float) -> float:
    return unit.cost.no_load_cost + unit.start_costs[-1][1] / max(unit.min_up_hours, interval_hours)
