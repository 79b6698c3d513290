"""Real-time economic dispatch over a look-ahead horizon, of which only the first interval is settled.

Commitment is given, so a unit's output is its base plus its accepted steps. Ramp limits couple its
intervals, and reserve is co-optimised in the first. In MW:

    ramp        -ramp down ≤ output(t) - output(t - 1) ≤ ramp up
    headroom    output(0) + upward reserve ≤ ceiling
    footroom    output(0) - downward reserve ≥ floor

A unit that these can constrain is coupled, and has columns of its own. Every other unit clears in the bid
stack, like all other participants.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.market.clearing.auction import AuctionParameters, Cleared, ReserveOffers
from gridbid.market.clearing.dispatch import DispatchModel, Supply, SupplyBuilder
from gridbid.market.clearing.program import Program


class RealTimeAuction(NamedTuple):
    """The offers and limits of one real-time dispatch."""

    base_mw: Floats
    """[interval, participant]: its injection with no step accepted."""
    base_cost: float
    """The as-bid cost of the first interval's `base_mw`, in $/h."""
    step_participant: Ints
    step_price: Floats
    step_width_mw: Floats
    """[interval, step]"""
    is_slow: Flags
    """[unit]: whether it needs more than one interval to cross its whole range."""
    max_change_mw: Floats
    """[interval - 1, unit]: the upper limit on its change of output into each later interval."""
    min_change_mw: Floats
    """[interval - 1, unit]: the lower limit on that change."""
    floor_mw: Floats
    """[unit]: the bottom of the range that output and reserve share in the first interval."""
    ceiling_mw: Floats
    """[unit]: the top of that range. For an idle unit that may hold offline reserve, its capacity."""
    ramp_mw_per_min: Floats
    """[unit]: the ramp rate that its reserves share."""
    reserve_offers: ReserveOffers
    """The offers of units only."""
    required_mw: Floats
    """[requirement]: the reserve needed, net of what other participants hold."""


class Dispatcher:
    """The real-time dispatch. It keeps one model warm, and builds another only when the bids do not fit."""

    def __init__(self, parameters: AuctionParameters, intervals: int) -> None:
        self.parameters = parameters
        self.intervals = intervals
        self._supply_builder = SupplyBuilder(parameters, intervals)
        self._first_owner = np.arange(intervals)[:, None] * len(parameters.bus)
        self._model: _RealTimeModel | None = None
        self._is_coupled = np.zeros(len(parameters.bus), dtype=bool)  # by participant
        self._latest_offers = ReserveOffers()
        self._coupled_offers = self._latest_offers

    def clear(self, auction: RealTimeAuction) -> Cleared:
        participant = auction.step_participant
        width_mw = auction.step_width_mw
        base_mw = auction.base_mw.ravel()
        owner = (self._first_owner + participant).ravel()
        offered_mw = np.bincount(owner, width_mw.ravel(), len(base_mw)).astype(float, copy=False)
        forced_mw = np.maximum(base_mw, np.minimum(base_mw + offered_mw, 0.0))

        self._couple_units(auction, offered_mw)
        is_coupled = self._is_coupled[participant]
        stacked_mw = width_mw * ~is_coupled
        price = auction.step_price[None].repeat(self.intervals, axis=0)
        supply = self._supply_builder.build(base_mw, forced_mw, owner, stacked_mw.ravel(), price.ravel())

        coupled_steps = is_coupled.nonzero()[0]
        coupled_steps = coupled_steps[participant[coupled_steps].argsort(kind="stable")]
        model = self._model_for(auction, supply, participant[coupled_steps])
        return model.clear(auction, supply, coupled_steps, self._coupled_offers)

    def _couple_units(self, auction: RealTimeAuction, offered_mw: Floats) -> None:
        """Mark the units that are ramp-limited or offer reserve. They stay marked, to avoid rebuilding."""
        units = self.parameters.unit_participants
        has_new_units = False
        if self.intervals > 1:
            unit_offered_mw = offered_mw.reshape(self.intervals, -1).take(units, axis=1)
            is_ramp_limited = auction.is_slow & unit_offered_mw.any(axis=0)
            is_new = is_ramp_limited > self._is_coupled[units]  # "and not", in one operation
            if np.count_nonzero(is_new):
                self._is_coupled[units[is_new]] = True
                has_new_units = True

        offers = auction.reserve_offers
        if has_new_units or offers is not self._latest_offers:
            self._is_coupled[offers.participant[offers.mw > 0]] = True
            self._latest_offers = offers
            self._coupled_offers = offers.where(self._is_coupled[offers.participant])

    def _model_for(
        self, auction: RealTimeAuction, supply: Supply, step_participant: Ints
    ) -> "_RealTimeModel":
        """The warm model if the bids fit it, or else a new one that monitors the same constraints."""
        offers = self._coupled_offers
        needed_columns = self._supply_builder.columns_by_node(supply)
        old = self._model
        if old is not None and old.fits(step_participant, offers, needed_columns):
            return old

        # A bus that needs columns in one interval soon needs them in the others.
        columns_by_bus = needed_columns.reshape(self.intervals, -1).max(axis=0)
        columns_by_node = np.tile(columns_by_bus, self.intervals)
        monitored = []
        if old is not None:
            columns_by_node = np.maximum(columns_by_node, old.dispatch.stack.columns_by_node)
            monitored = old.dispatch.balance.monitored
        model = _RealTimeModel(self.parameters, auction, step_participant, offers, columns_by_node)
        model.dispatch.balance.monitor(monitored)
        self._model = model
        return model


class _RealTimeModel:
    """The linear programme for one arrangement of coupled steps and reserve offers.

    Between solves only its bounds and costs change.
    """

    def __init__(
        self,
        parameters: AuctionParameters,
        auction: RealTimeAuction,
        step_participant: Ints,
        offers: ReserveOffers,
        columns_by_node: Ints,
    ) -> None:
        intervals = len(auction.base_mw)
        self._parameters = parameters
        self._step_participant = step_participant
        self._structure = _structure(step_participant, offers)
        self._program = Program(intervals, presolve="off")
        self.dispatch = DispatchModel(self._program, parameters, columns_by_node, reserve_intervals=1)

        interval = np.arange(intervals)[:, None]
        self._steps = self._program.add_columns(interval, upper=np.zeros(len(step_participant)))
        self._reserve = self._program.add_columns(offers.interval, upper=0.0)
        self._columns = np.concatenate([self._steps.ravel(), self._reserve])
        self._zero_mw = np.zeros(len(self._columns))
        self._award_of_offer = offers.participant * len(parameters.requirements) + offers.requirement
        self.dispatch.balance.inject(self._steps, interval, parameters.bus[step_participant])
        self.dispatch.reserves.add_awards(self._reserve, offers.interval, offers.requirement)

        step_unit = parameters.unit_participants.searchsorted(step_participant)
        self._add_ramp_rows(step_unit, auction.is_slow)
        self._add_capacity_rows(step_unit, offers)
        self._add_shared_ramp_rows(offers)
        self.dispatch.balance.add_balance_rows()

    def fits(self, step_participant: Ints, offers: ReserveOffers, needed_columns: Ints) -> bool:
        """Whether the model has exactly these coupled steps and offers, and a large enough bid stack."""
        if self._structure != _structure(step_participant, offers):
            return False
        return not np.count_nonzero(needed_columns > self.dispatch.stack.columns_by_node)

    def clear(
        self, auction: RealTimeAuction, supply: Supply, coupled_steps: Ints, offers: ReserveOffers
    ) -> Cleared:
        if len(self._columns):
            self._set_unit_offers(auction, coupled_steps, offers)
            self._set_unit_limits(auction)
        fixed_cost = np.zeros(len(auction.base_mw))
        fixed_cost[0] = auction.base_cost
        self.dispatch.set_offers(supply, auction.required_mw[None], fixed_cost)
        solution = self.dispatch.balance.solve()

        participants = len(self._parameters.bus)
        requirements = len(self._parameters.requirements)
        values = solution.values
        unit_mw = np.bincount(self._step_participant, values[self._steps[0]], participants)
        reserve_mw = np.bincount(self._award_of_offer, values[self._reserve], participants * requirements)
        ramp_price = np.zeros(len(self._parameters.unit_participants))
        if self._ramp_rows.size:
            ramp_price[self._ramp_limited] = -solution.duals[self._ramp_rows[0]]
        return self.dispatch.cleared(
            solution,
            unstacked_mw=unit_mw[None].astype(float),
            reserve_mw=reserve_mw.astype(float).reshape(1, participants, requirements),
            ramp_price=ramp_price,
        )

    def _add_ramp_rows(self, step_unit: Ints, is_slow: Flags) -> None:
        """Add the rows  steps(t) - steps(t - 1)  of each slow unit."""
        program = self._program
        is_ramp_limited = self._unit_mask(step_unit) & is_slow
        rows = program.add_rows(np.tile(is_ramp_limited, (program.intervals - 1, 1)))
        program.add_terms(rows[:, step_unit], self._steps[1:])
        program.add_terms(rows[:, step_unit], self._steps[:-1], -1.0)
        self._ramp_limited = is_ramp_limited.nonzero()[0]
        self._ramp_rows = rows[:, self._ramp_limited]

    def _add_capacity_rows(self, step_unit: Ints, offers: ReserveOffers) -> None:
        """Add the headroom rows  upward reserve + steps(0)  and the footroom rows  downward - steps(0)."""
        program = self._program
        offer_unit = self._parameters.unit_participants.searchsorted(offers.participant)
        is_up = self.dispatch.reserves.is_up[offers.requirement]
        is_down = self.dispatch.reserves.is_down[offers.requirement]
        needs_headroom = self._unit_mask(offer_unit[is_up])
        needs_footroom = self._unit_mask(offer_unit[is_down])
        self._has_capacity_row = np.array([needs_headroom, needs_footroom])
        rows = program.add_rows(self._has_capacity_row)
        program.add_terms(rows[:, step_unit], self._steps[0], [[1.0], [-1.0]])
        program.add_terms(rows[:, offer_unit], self._reserve, [is_up, is_down])
        self._capacity_rows = rows[self._has_capacity_row]
        self._no_lower_limit_mw = np.full(len(self._capacity_rows), -np.inf)

    def _add_shared_ramp_rows(self, offers: ReserveOffers) -> None:
        """Add a row for each unit and each set of products that share its ramp."""
        offer_unit = self._parameters.unit_participants.searchsorted(offers.participant)
        self._shared_ramps: list[tuple[Ints, Flags, float]] = []
        for minutes, includes in self.dispatch.reserves.shared_ramps:
            is_included = includes[offers.requirement]
            has_row = self._unit_mask(offer_unit[is_included])
            rows = self._program.add_rows(has_row)
            self._program.add_terms(rows[offer_unit], self._reserve, is_included)
            self._shared_ramps.append((rows[has_row], has_row, minutes))

    def _unit_mask(self, units: Ints) -> Flags:
        """For each unit, whether it is among `units`."""
        return np.bincount(units, minlength=len(self._parameters.unit_participants)) > 0

    def _set_unit_offers(self, auction: RealTimeAuction, coupled_steps: Ints, offers: ReserveOffers) -> None:
        width_mw = auction.step_width_mw.take(coupled_steps, axis=1)
        self._program.set_bounds(self._columns, self._zero_mw, np.concatenate([width_mw.ravel(), offers.mw]))
        self._program.set_costs(self._steps, auction.step_price[coupled_steps])
        self._program.set_costs(self._reserve, offers.price)

    def _set_unit_limits(self, auction: RealTimeAuction) -> None:
        """Bound the capacity and ramp rows, net of each unit's base.

        Staying on the base is always allowed, which keeps the programme feasible whatever was bid.
        """
        base_mw = auction.base_mw.take(self._parameters.unit_participants, axis=1)
        headroom_mw = auction.ceiling_mw - base_mw[0]
        footroom_mw = base_mw[0] - auction.floor_mw
        room_mw = np.array([headroom_mw, footroom_mw])[self._has_capacity_row]
        self._program.set_row_bounds(self._capacity_rows, self._no_lower_limit_mw, np.maximum(room_mw, 0.0))
        for rows, has_row, minutes in self._shared_ramps:
            self._program.set_row_bounds(
                rows, np.zeros(len(rows)), auction.ramp_mw_per_min[has_row] * minutes
            )

        base_change_mw = base_mw[1:] - base_mw[:-1]
        min_change_mw = np.minimum(auction.min_change_mw - base_change_mw, 0.0)
        max_change_mw = np.maximum(auction.max_change_mw - base_change_mw, 0.0)
        self._program.set_row_bounds(
            self._ramp_rows,
            min_change_mw.take(self._ramp_limited, axis=1),
            max_change_mw.take(self._ramp_limited, axis=1),
        )


def _structure(step_participant: Ints, offers: ReserveOffers) -> object:
    """A key that is equal for two auctions if their coupled units need the same columns."""
    return step_participant.tobytes(), offers.participant.tobytes(), offers.requirement.tobytes()
