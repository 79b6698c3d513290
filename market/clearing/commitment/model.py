"""The day-ahead programme: units, pooled bids, batteries, reserves and the grid."""

from collections.abc import Sequence

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.clearing.auction import Cleared
from gridbid.market.clearing.commitment.auction import DayAheadAuction
from gridbid.market.clearing.commitment.groups import Groups
from gridbid.market.clearing.commitment.offers import UnitOffer
from gridbid.market.clearing.commitment.output import add_output
from gridbid.market.clearing.commitment.ramping import add_ramping
from gridbid.market.clearing.commitment.start_costs import add_start_costs
from gridbid.market.clearing.commitment.status import add_status
from gridbid.market.clearing.commitment.stores import Stores
from gridbid.market.clearing.exchange import Exchange, Places, Supply
from gridbid.market.clearing.pool import merge
from gridbid.market.clearing.program import Program, Solution


class CommitmentModel:
    """A linear programme. `is_whole` says that it serves to commit whole units, and is no relaxed market."""

    def __init__(
        self,
        auction: DayAheadAuction,
        offers: list[UnitOffer],
        labels: Sequence[object],
        is_whole: bool = True,
    ) -> None:
        self._auction, self.is_whole, parameters = auction, is_whole, auction.parameters
        self.groups = groups = Groups(offers, auction.hours, labels)
        self.program = program = Program(auction.hours, presolve="off")
        places = Places(parameters, auction.hours)
        supply, base_cost = _supply(auction, places)
        self._exchange = exchange = Exchange(program, parameters, places.slots(supply), auction.hours)
        self.balance, self.reserves = exchange.balance, exchange.reserves

        self.status = add_status(program, groups)
        add_start_costs(program, groups, self.status, is_whole)
        self._output = add_output(program, groups, self.status, exchange.reserves)
        add_ramping(program, groups, self.status, self._output, exchange.reserves)
        self._min_mw = groups.each(lambda offer: offer.unit.min_mw)
        steps, bus = self._output.steps, parameters.bus[[offer.participant for offer in groups.leaders]]
        self.balance.inject(self.status.is_on, groups.hour, bus, self._min_mw)
        self.balance.inject(steps.columns, steps.hour, bus[steps.group])
        self.stores = Stores(self.balance, auction)

        offered = auction.reserve_offers
        others = ~np.isin(offered.participant, parameters.unit_participants) & (offered.mw > TOLERANCE_MW)
        self._held = held = offered.where(others)
        self._merged = merge(held.requirement * auction.hours + held.interval, held.price, held.mw)
        requirement, hour = np.divmod(self._merged.place, auction.hours)
        self._held_columns = program.add_columns(hour, upper=self._merged.width_mw, cost=self._merged.price)
        exchange.reserves.supply(self._held_columns, hour, requirement)

        self.balance.close()
        schedule_cost = groups.total(lambda offer: offer.unmet_schedule_cost).sum(axis=1)
        exchange.offer(supply, auction.required_mw, base_cost + schedule_cost)
        if is_whole:
            self.reserves.count_shortfall_at(parameters.penalties.firm_reserve_price)

    def fix(self, is_on: Floats) -> None:
        """Hold the commitment of the first hours at `is_on` [hour, unit]."""
        is_on = (
            np.array([is_on[:, members].sum(axis=1) for members in self.groups.members])
            .reshape(-1, len(is_on))
            .T
        )
        self.program.set_options(presolve="on")
        before = self.groups.total(lambda offer: offer.history.is_on)[:1]
        change = np.diff(is_on, axis=0, prepend=before)
        for columns, values in zip(
            self.status, (is_on, change.clip(min=0), -change.clip(max=0)), strict=True
        ):
            self.program.set_bounds(columns[: len(is_on)], values, values)

    def cleared(self, solution: Solution) -> Cleared:
        auction, values, held = self._auction, solution.values, self._held
        steps, reserve, requirement = self._output
        group_mw = values[self.status.is_on] * self._min_mw
        np.add.at(group_mw, (steps.hour, steps.group), values[steps.columns])
        group_reserve_mw = np.zeros((*group_mw.shape, len(auction.parameters.requirements)))
        np.add.at(group_reserve_mw, (reserve.hour, reserve.group, requirement), values[reserve.columns])

        energy_mw = np.zeros(auction.low_mw.shape)
        energy_mw[:, auction.parameters.unit_participants] = self.groups.share(group_mw)
        energy_mw[:, self.stores.participant] = self.stores.energy_mw(solution)
        reserve_mw = np.zeros((*energy_mw.shape, len(auction.parameters.requirements)))
        reserve_mw[:, auction.parameters.unit_participants] = self.groups.share(group_reserve_mw)
        share = (values[self._held_columns] / self._merged.width_mw)[self._merged.of_step]
        np.add.at(reserve_mw, (held.interval, held.participant, held.requirement), share * held.mw)
        return self._exchange.cleared(solution, energy_mw, reserve_mw)


def _supply(auction: DayAheadAuction, places: Places) -> tuple[Supply, Floats]:
    """All curves but those of units and stores, cut to their limits, and their bases' cost by hour."""
    curves, shape, units = auction.curves, auction.low_mw.shape, auction.parameters.unit_participants
    is_pooled = np.ones(shape[1], dtype=bool)
    is_pooled[units] = is_pooled[[store.participant for store in auction.stores]] = False
    low_mw, high_mw = (np.where(is_pooled, mw, 0.0).ravel() for mw in (auction.low_mw, auction.high_mw))
    base_mw, width_mw = curves.cut(low_mw, high_mw)
    top_mw = np.clip(curves.top_mw, low_mw, high_mw)
    forced_mw = np.maximum(base_mw, np.minimum(top_mw, 0)).reshape(shape)
    forced_mw[:, units] = [
        min(unit.max_mw, max(unit.min_mw, past.output_mw / max(past.is_on, TOLERANCE_MW), 0.0))
        for unit, past in zip(auction.units, auction.histories, strict=True)
    ]
    base_cost = curves.cost(base_mw).reshape(shape).sum(axis=1)
    return places.supply(base_mw, forced_mw.ravel(), curves.owner, width_mw, curves.price), base_cost
