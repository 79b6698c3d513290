"""Economic dispatch over the coming intervals, of which only the first is settled.

Commitment is given, so a unit is its steps, linked across intervals by its ramp, with reserve in the first:

    -ramp down ≤ output(t) - output(t - 1) ≤ ramp up
    floor + downward reserve ≤ output(0) ≤ ceiling - upward reserve

A unit that neither of these can hold back goes into the pool, like everyone else.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.market.clearing.auction import AuctionParameters, Cleared, ReserveOffers
from gridbid.market.clearing.balance import Watch
from gridbid.market.clearing.exchange import Exchange, Places, Supply
from gridbid.market.clearing.program import Program


class RealTimeAuction(NamedTuple):
    base_mw: Floats
    """[interval, participant]: injection with no step accepted."""
    base_cost: float
    """$ an hour as bid for the first interval's `base_mw`."""
    step_participant: Ints
    step_price: Floats
    step_width_mw: Floats
    """[interval, step]"""
    is_slow: Flags
    """[unit]: it cannot cross its whole range in one interval."""
    most_change_mw: Floats
    """[interval - 1, unit]: how far output may rise into each later interval."""
    least_change_mw: Floats
    floor_mw: Floats
    """[unit]: the range that output and reserve share in the first interval."""
    ceiling_mw: Floats
    reserve_offers: ReserveOffers
    """Of units only."""
    required_mw: Floats
    """[requirement], net of what others hold."""


class Dispatcher:
    """Keeps one model warm, and builds another only when the bids no longer fit it."""

    def __init__(self, parameters: AuctionParameters, intervals: int) -> None:
        self.parameters, self.intervals, self._places = (
            parameters,
            intervals,
            Places(parameters, intervals),
        )
        self._first_owner = np.arange(intervals)[:, None] * len(parameters.bus)
        self._model: _Model | None = None
        self._is_linked = np.zeros(len(parameters.bus), dtype=bool)
        self._offers = self._linked_offers = ReserveOffers()

    def clear(self, auction: RealTimeAuction) -> Cleared:
        participant, width_mw = auction.step_participant, auction.step_width_mw
        base_mw, owner = auction.base_mw.ravel(), self._first_owner + participant
        room_mw = np.bincount(owner.ravel(), width_mw.ravel(), len(base_mw)).astype(float, copy=False)
        forced_mw = np.maximum(base_mw, np.minimum(base_mw + room_mw, 0.0))

        self._link(auction, room_mw)
        offers, is_pooled = self._linked_offers, ~self._is_linked[participant]
        price = auction.step_price[None].repeat(self.intervals, axis=0)
        pooled_mw = width_mw * is_pooled
        supply = self._places.supply(base_mw, forced_mw, owner.ravel(), pooled_mw.ravel(), price.ravel())

        steps = (~is_pooled).nonzero()[0]
        steps = steps[participant[steps].argsort(kind="stable")]
        model, slots = self._model, self._places.slots(supply)
        layout = participant[steps].tobytes(), offers.participant.tobytes(), offers.requirement.tobytes()
        if model is None or model.layout != layout or np.count_nonzero(slots > model.exchange.pool.slots):
            # What a bus needs in one interval it soon needs in the others.
            slots = np.tile(slots.reshape(self.intervals, -1).max(axis=0), self.intervals)
            if model:
                slots = np.maximum(slots, model.exchange.pool.slots)
            watched = model.exchange.balance.watched if model else []
            model = self._model = _Model(
                self.parameters, auction, participant[steps], offers, slots, layout, watched
            )
        return model.clear(auction, supply, steps, offers)

    def _link(self, auction: RealTimeAuction, room_mw: Floats) -> None:
        """A unit gets columns of its own when it first needs them, and keeps them to spare rebuilding."""
        offers, units, has_grown = auction.reserve_offers, self.parameters.unit_participants, False
        if self.intervals > 1:
            is_moving = auction.is_slow & room_mw.reshape(self.intervals, -1).take(units, axis=1).any(axis=0)
            if has_grown := bool(np.count_nonzero(is_moving > self._is_linked[units])):
                self._is_linked[units[is_moving]] = True
        if has_grown or offers is not self._offers:
            self._is_linked[offers.participant[offers.mw > 0]] = True
            self._offers, self._linked_offers = offers, offers.where(self._is_linked[offers.participant])


class _Model:
    def __init__(
        self,
        parameters: AuctionParameters,
        auction: RealTimeAuction,
        step_participant: Ints,
        offers: ReserveOffers,
        slots: Ints,
        layout: object,
        watched: list[Watch],
    ) -> None:
        self.layout, self._parameters, self._step_participant = layout, parameters, step_participant
        intervals, units = len(auction.base_mw), parameters.unit_participants
        self._program = program = Program(intervals, presolve="off")
        self.exchange = exchange = Exchange(program, parameters, slots, reserve_intervals=1)
        interval = np.arange(intervals)[:, None]
        step_unit, offer_unit = units.searchsorted(step_participant), units.searchsorted(offers.participant)

        self._steps = program.add_columns(interval, upper=np.zeros(len(step_unit)))
        self._reserve = program.add_columns(offers.interval, upper=0.0)
        self._columns = np.concatenate([self._steps.ravel(), self._reserve])
        self._zero_mw = np.zeros(len(self._columns))
        self._award = offers.participant * len(parameters.requirements) + offers.requirement
        exchange.balance.inject(self._steps, interval, parameters.bus[step_participant])
        exchange.reserves.supply(self._reserve, offers.interval, offers.requirement)

        def among_units(some: Ints) -> Flags:
            return np.bincount(some, minlength=len(units)) > 0

        is_ramped = among_units(step_unit) & auction.is_slow
        ramps = program.add_rows(np.tile(is_ramped, (intervals - 1, 1)))
        program.add_terms(ramps[:, step_unit], self._steps[1:])
        program.add_terms(ramps[:, step_unit], self._steps[:-1], -1.0)
        self._ramped = is_ramped.nonzero()[0]
        self._ramp_rows = ramps[:, self._ramped]

        is_up = exchange.reserves.is_up[offers.requirement]
        is_down = exchange.reserves.is_down[offers.requirement]
        self._has_room = np.array([among_units(offer_unit[is_up]), among_units(offer_unit[is_down])])
        room = program.add_rows(self._has_room)
        program.add_terms(room[:, step_unit], self._steps[0], [[1.0], [-1.0]])
        program.add_terms(room[:, offer_unit], self._reserve, [is_up, is_down])
        self._room_rows = room[self._has_room]
        self._no_limit_mw = np.full(len(self._room_rows), -np.inf)
        exchange.balance.close()
        exchange.balance.watch(watched)

    def clear(self, auction: RealTimeAuction, supply: Supply, steps: Ints, offers: ReserveOffers) -> Cleared:
        parameters = self._parameters
        if len(self._columns):
            self._offer_linked_units(auction, steps, offers)
        fixed_cost = np.zeros(len(auction.base_mw))
        fixed_cost[0] = auction.base_cost
        self.exchange.offer(supply, auction.required_mw[None], fixed_cost)
        solution = self.exchange.balance.solve()

        participants, needs = len(parameters.bus), len(parameters.requirements)
        unit_mw = np.bincount(self._step_participant, solution.values[self._steps[0]], participants)
        reserve_mw = np.bincount(self._award, solution.values[self._reserve], participants * needs)
        ramp_price = np.zeros(len(parameters.unit_participants))
        if self._ramp_rows.size:
            ramp_price[self._ramped] = -solution.duals[self._ramp_rows[0]]
        awards_mw = unit_mw[None].astype(float), reserve_mw.astype(float).reshape(1, participants, needs)
        return self.exchange.cleared(solution, *awards_mw, ramp_price)

    def _offer_linked_units(self, auction: RealTimeAuction, steps: Ints, offers: ReserveOffers) -> None:
        program = self._program
        most_mw = np.concatenate([auction.step_width_mw.take(steps, axis=1).ravel(), offers.mw])
        program.set_bounds(self._columns, self._zero_mw, most_mw)
        program.set_costs(self._steps, auction.step_price[steps])
        program.set_costs(self._reserve, offers.price)

        base_mw = auction.base_mw.take(self._parameters.unit_participants, axis=1)
        room_mw = np.array([auction.ceiling_mw - base_mw[0], base_mw[0] - auction.floor_mw])[self._has_room]
        program.set_row_bounds(self._room_rows, self._no_limit_mw, np.maximum(room_mw, 0.0))
        # Staying on the base is always allowed, which keeps the programme feasible whatever was bid.
        base_change_mw = base_mw[1:] - base_mw[:-1]
        least_mw = np.minimum(auction.least_change_mw - base_change_mw, 0.0).take(self._ramped, axis=1)
        most_mw = np.maximum(auction.most_change_mw - base_change_mw, 0.0).take(self._ramped, axis=1)
        program.set_row_bounds(self._ramp_rows, least_mw, most_mw)
