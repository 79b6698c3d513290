"""Economic dispatch over the coming intervals, of which only the first is settled.

Commitment is given, so a unit is its steps, linked across intervals by its ramp, with reserve in the first:

    -ramp down ≤ output(t) - output(t - 1) ≤ ramp up
    floor + downward reserve ≤ output(0) ≤ ceiling - upward reserve
"""

from dataclasses import dataclass, replace

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.market.clearing.auction import Cleared, ReserveOffers, Venue
from gridbid.market.clearing.balance import Watch
from gridbid.market.clearing.exchange import Exchange, Steps, Supply
from gridbid.market.clearing.program import Program


@dataclass(frozen=True)
class RealTimeAuction:
    base_mw: Floats
    """[interval, participant]: injection with no step accepted."""
    base_cost: float
    """$ an hour as bid for the first interval's `base_mw`."""
    step_participant: Ints
    step_price: Floats
    step_width_mw: Floats
    """[interval, step]"""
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

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._unit_of = np.full(len(venue.bus), -1)
        self._unit_of[venue.unit_participants] = np.arange(len(venue.unit_participants))
        self._model: _Model | None = None

    def clear(self, auction: RealTimeAuction) -> Cleared:
        owner, width_mw = auction.step_participant, auction.step_width_mw
        intervals, participants = auction.base_mw.shape
        is_unit = self._unit_of[owner] >= 0
        interval, step = np.nonzero(width_mw * ~is_unit)
        steps = Steps(interval, owner[step], width_mw[interval, step], auction.step_price[step])
        place = (np.arange(intervals)[:, None] * participants + owner).ravel()
        top_mw = auction.base_mw + np.bincount(place, width_mw.ravel(), auction.base_mw.size).reshape(
            intervals, -1
        )
        supply = Supply(
            self._venue, auction.base_mw, np.maximum(auction.base_mw, np.minimum(top_mw, 0)), steps
        )

        # Units that are off take no room in the model.
        is_running = np.zeros(participants, dtype=bool)
        is_running[owner[width_mw.any(axis=0)]] = True
        unit_steps = np.flatnonzero(is_unit & is_running[owner])
        unit_steps = unit_steps[np.argsort(owner[unit_steps], kind="stable")]
        offers = auction.reserve_offers.where(auction.reserve_offers.mw > 0)
        layout = owner[unit_steps].tobytes(), offers.participant.tobytes(), offers.requirement.tobytes()

        model = self._model
        if model is None or model.intervals != intervals:
            model = _Model(self._venue, self._unit_of, owner[unit_steps], offers, supply.slots, layout, [])
        elif model.layout != layout or (supply.slots > model.exchange.pool.slots).any():
            slots, watched = (
                np.maximum(supply.slots, model.exchange.pool.slots),
                model.exchange.balance.watched,
            )
            model = _Model(self._venue, self._unit_of, owner[unit_steps], offers, slots, layout, watched)
        self._model = model
        return model.clear(auction, supply, unit_steps, offers)


class _Model:
    def __init__(
        self,
        venue: Venue,
        unit_of: Ints,
        step_participant: Ints,
        offers: ReserveOffers,
        slots: Ints,
        layout: object,
        watched: list[Watch],
    ) -> None:
        self.layout, self._venue, self._step_participant = layout, venue, step_participant
        self.intervals = len(slots) // len(venue.grid.island)
        self._program = program = Program(self.intervals, presolve="off")
        self.exchange = exchange = Exchange(program, venue, slots, reserve_intervals=1)
        interval = np.arange(self.intervals)[:, None]
        step_unit, offer_unit = unit_of[step_participant], unit_of[offers.participant]

        self._steps = program.add_columns(interval, upper=np.zeros(len(step_unit)))
        self._reserve = program.add_columns(offers.interval, upper=0.0)
        exchange.balance.inject(self._steps, interval, venue.bus[step_participant])
        exchange.reserves.supply(self._reserve, offers.interval, offers.requirement)

        def among_units(units: Ints) -> Flags:
            return np.bincount(units, minlength=len(venue.unit_participants)) > 0

        self._is_ramped = np.tile(among_units(step_unit), (self.intervals - 1, 1))
        ramps = program.add_rows(self._is_ramped)
        program.add_terms(ramps[:, step_unit], self._steps[1:])
        program.add_terms(ramps[:, step_unit], self._steps[:-1], -1.0)
        self._ramp_rows = ramps[self._is_ramped]

        is_up, is_down = (
            exchange.reserves.is_up[offers.requirement],
            exchange.reserves.is_down[offers.requirement],
        )
        self._has_room = np.array([among_units(offer_unit[is_up]), among_units(offer_unit[is_down])])
        room = program.add_rows(self._has_room)
        program.add_terms(room[:, step_unit], self._steps[0], [[1.0], [-1.0]])
        program.add_terms(room[:, offer_unit], self._reserve, [is_up, is_down])
        self._room_rows = room[self._has_room]
        exchange.balance.close()
        exchange.balance.watch(watched)

    def clear(
        self, auction: RealTimeAuction, supply: Supply, unit_steps: Ints, offers: ReserveOffers
    ) -> Cleared:
        program, venue = self._program, self._venue
        width_mw = auction.step_width_mw[:, unit_steps]
        program.set_bounds(self._steps, np.zeros_like(width_mw), width_mw)
        program.set_costs(self._steps, np.tile(auction.step_price[unit_steps], (self.intervals, 1)))
        program.set_bounds(self._reserve, np.zeros_like(offers.mw), offers.mw)
        program.set_costs(self._reserve, offers.price)

        base_mw = auction.base_mw[:, venue.unit_participants]
        room_mw = np.maximum([auction.ceiling_mw - base_mw[0], base_mw[0] - auction.floor_mw], 0)[
            self._has_room
        ]
        program.set_row_bounds(self._room_rows, np.full(len(room_mw), -np.inf), room_mw)
        base_change_mw = base_mw[1:] - base_mw[:-1]
        # Staying on the base is always allowed, which keeps the programme feasible whatever was bid.
        least_mw = np.minimum(auction.least_change_mw - base_change_mw, 0.0)[self._is_ramped]
        most_mw = np.maximum(auction.most_change_mw - base_change_mw, 0.0)[self._is_ramped]
        program.set_row_bounds(self._ramp_rows, least_mw, most_mw)

        fixed_cost = np.zeros(self.intervals)
        fixed_cost[0] = auction.base_cost
        self.exchange.offer(supply, auction.required_mw[None], fixed_cost)
        solution = self.exchange.balance.solve()

        unit_mw = np.bincount(self._step_participant, solution.values[self._steps[0]], len(venue.bus))
        reserve_mw = np.zeros((1, len(venue.bus), len(venue.requirements)))
        np.add.at(reserve_mw[0], (offers.participant, offers.requirement), solution.values[self._reserve])
        ramp_duals = np.zeros(self._is_ramped.shape)
        ramp_duals[self._is_ramped] = solution.duals[self._ramp_rows]
        cleared = self.exchange.cleared(solution, unit_mw[None].astype(float), reserve_mw)
        return replace(cleared, ramp_price=-ramp_duals[:1].sum(axis=0))
