"""The reliability commitment: enough units on for the ISO's own forecast, whatever was bid.

It counts units at their registered costs, leaves out virtual trades, only ever adds units, and sets no price.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gridbid.grid.quantities import Flags, Floats
from gridbid.market.clearing.auction import AuctionParameters, Cleared, ReserveOffers
from gridbid.market.clearing.commitment.auction import DayAheadAuction
from gridbid.market.clearing.curves import Curve, Curves
from gridbid.market.clearing.day_ahead import DayAheadResult, clear_day_ahead, dispatch_day_ahead
from gridbid.market.clearing.program import NoSolutionError
from gridbid.market.clock import Clock
from gridbid.market.keys import MarketKeys
from gridbid.market.nodal.day_ahead import forecast_curves
from gridbid.market.nodal.outlook import Outlook
from gridbid.market.nodal.scarcity import shortfall_cost
from gridbid.market.nodal.schedule import Schedule
from gridbid.market.trading.outcomes import Outcome
from gridbid.market.trading.roster import Roster

SLACK_SHARE = 0.01  # of the load: so small a difference from the forecast is what reserve is for


@dataclass(frozen=True)
class Reliability:
    clock: Clock
    rules: MarketKeys
    roster: Roster
    outlook: Outlook
    schedule: Schedule

    def is_covered_by(self, awards: Outcome) -> bool:
        """Whether tomorrow's awards are themselves a dispatch for the ISO's forecast, as they mostly are."""
        low_mw, high_mw = self.outlook.range_mw(self.clock.day + 1)
        high_mw = np.where(self.roster.kinds == "load", low_mw, high_mw)
        outside_mw = np.fmax(np.maximum(low_mw - awards.energy_mw, awards.energy_mw - high_mw), 0.0).sum(
            axis=1
        )
        slack_mw = np.minimum(
            SLACK_SHARE * self.outlook.load_mw(self.clock.day + 1), awards.required_mw.sum(axis=1)
        )
        return bool((outside_mw <= slack_mw + 1e-3).all())

    def commit(
        self,
        parameters: AuctionParameters,
        first_hour: int,
        awards: Sequence[Outcome],
        is_offered: Flags,
        output_mw: Floats,
    ) -> tuple[DayAheadResult, list[int]] | None:
        """From `first_hour` of today to the end of `awards`, which are today's and perhaps tomorrow's.

        Gives the auction and the units that it added, or None if nothing would run short.
        """
        auction, planned = self._auction(parameters, first_hour, awards, is_offered, output_mw)
        try:
            as_planned = self._shortfall_cost(dispatch_day_ahead(auction, planned, bound=-np.inf).cleared)
        except NoSolutionError:  # starts and stops within hours need not make a valid plan of whole hours
            as_planned = np.inf
        if not as_planned:
            return None
        is_relaxed = self.rules.commitment == "relaxed"
        result = clear_day_ahead(auction, "relaxed" if is_relaxed else "fast", max(self.rules.gap, 0.005))
        added = np.flatnonzero((result.is_on > planned + 1e-6).any(axis=0)).tolist()
        if not added or self._shortfall_cost(result.cleared) >= as_planned:
            return None
        for unit in added:
            by_interval = result.is_on[:, unit].repeat(self.clock.steps_an_hour)
            self.schedule.keep_on(unit, first_hour * self.clock.steps_an_hour, by_interval)
        return result, added

    def _shortfall_cost(self, cleared: Cleared) -> float:
        return round(shortfall_cost(cleared, self.rules), 2)

    def _auction(
        self,
        parameters: AuctionParameters,
        first_hour: int,
        awards: Sequence[Outcome],
        is_offered: Flags,
        output_mw: Floats,
    ) -> tuple[DayAheadAuction, Floats]:
        roster, schedule, per_hour = self.roster, self.schedule, self.clock.steps_an_hour
        hours, days = range(first_hour, 24 * len(awards)), range(first_hour // 24, len(awards))
        awards = awards[days.start :]

        def in_hours(by_day: Iterable[Floats]) -> Floats:
            return np.concatenate(list(by_day))[first_hour % 24 :]

        ranges_mw = [self.outlook.range_mw(self.clock.day + later) for later in days]
        low_mw, high_mw = map(in_hours, zip(*ranges_mw, strict=True))
        awarded_mw = np.fmin(np.fmax(in_hours(x.energy_mw for x in awards), low_mw), high_mw)
        is_passive = np.isin(np.arange(len(roster)), roster.passive)
        low_mw, high_mw = (np.where(is_passive, mw, awarded_mw).ravel() for mw in (low_mw, high_mw))
        registered = [
            Curve(min(unit.min_mw, 0.0), unit.cost.steps) if offered else Curve(0.0)
            for unit, offered in zip(schedule.units, is_offered, strict=True)
        ]
        units = np.arange(len(hours))[:, None] * len(roster) + roster.units
        curves = forecast_curves(low_mw, high_mw).replacing(units.ravel(), Curves.of(registered * len(hours)))

        reserve_mw = in_hours(x.reserve_mw for x in awards)
        reserve_mw[:, roster.units] = roster.reserve_limit_mw[roster.units]
        when, who, need = np.nonzero(reserve_mw)
        offered_mw = reserve_mw[when, who, need]
        planned = schedule.planned[hours.start * per_hour : hours.stop * per_hour]
        planned = planned.reshape(len(hours), per_hour, -1).min(axis=1)
        auction = DayAheadAuction(
            parameters=parameters,
            curves=curves,
            low_mw=np.tile(roster.least_mw, (len(hours), 1)),
            high_mw=np.tile(roster.most_mw, (len(hours), 1)),
            units=tuple(schedule.units),
            histories=schedule.histories(hours.start * per_hour, output_mw),
            required_mw=in_hours(x.required_mw for x in awards),
            binding_hours=len(hours),
            reserve_offers=ReserveOffers(when, who, need, offered_mw, np.zeros(len(offered_mw))),
            keep_on=planned,
        )
        return auction, planned
