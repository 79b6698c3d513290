"""Units' offers and past, restated as the commitment needs them: by hour, and above minimum output."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.units import Unit
from gridbid.market.clearing.commitment.auction import DayAheadAuction, History
from gridbid.market.clearing.ramps import Ramps


@dataclass(frozen=True)
class UnitOffer:
    """Arrays run by hour."""

    unit: Unit
    participant: int
    history: History
    cost_at_minimum: Floats
    steps: Floats
    """Rows of (hour, MW above minimum at which it starts, width in MW, price)."""
    reserves: Floats
    """Rows of (hour, requirement, MW, price)."""
    unmet_schedule_cost: Floats
    """The penalty for a self-schedule, which the steps pay back as it is met."""
    recent_starts: Floats
    """The part of the unit that its minimum up time still holds on."""
    recent_stops: Floats
    least_on: Floats
    most_on: Floats

    def signature(self) -> object:
        """Equal for units that only their `standing` tells apart."""
        physics = replace(self.unit, name="", initial_hours=0.0, initial_mw=0.0)
        return physics, self.steps.tobytes(), self.reserves.tobytes(), self.cost_at_minimum.tobytes()

    def standing(self) -> object:
        """With the signature, equal for units that nothing tells apart."""
        return self.history, self.least_on.tobytes(), self.most_on.tobytes()


def unit_offers(auction: DayAheadAuction) -> list[UnitOffer]:
    curves, offers = auction.curves, auction.reserve_offers
    hour, participant = np.divmod(curves.owner, len(auction.parameters.bus))
    steps = np.column_stack([hour, curves.start_mw, curves.end_mw, curves.price])
    reserves = np.column_stack([offers.interval, offers.requirement, offers.mw, offers.price])
    return [
        _restate(auction, position, steps[participant == each], reserves[offers.participant == each])
        for position, each in enumerate(auction.parameters.unit_participants.tolist())
    ]


def _restate(auction: DayAheadAuction, position: int, steps: Floats, reserves: Floats) -> UnitOffer:
    unit, history = auction.units[position], auction.histories[position]
    participant = int(auction.parameters.unit_participants[position])
    hours, ramps = np.arange(auction.hours), Ramps.of(unit, hours=1.0)
    base_mw, top_mw = (
        mw.reshape(auction.hours, -1)[:, participant]
        for mw in (auction.curves.base_mw, auction.curves.top_mw)
    )
    # A self-schedule is soft, like the balance, and what a unit cannot ramp away from counts as offered.
    penalty, bottom_mw = auction.parameters.penalties.surplus_price, min(unit.min_mw, 0.0)
    above_mw = history.output_mw / history.is_on - unit.min_mw if history.is_on > TOLERANCE_MW else 0.0
    unavoidable_mw = unit.min_mw + np.maximum(above_mw - ramps.down_mw * (hours + 1), 0.0)
    scheduled_mw = np.clip(base_mw, bottom_mw, unit.max_mw)
    scheduled = np.column_stack(np.broadcast_arrays(hours, bottom_mw, scheduled_mw, -penalty))
    topped_up = np.column_stack(
        np.broadcast_arrays(hours, top_mw, unavoidable_mw, steps[:, 3].max(initial=0))
    )
    steps = np.concatenate([scheduled, steps, topped_up])
    hour, start_mw, end_mw, price = steps[steps[:, 2] > steps[:, 1]].T

    # No step above a self-schedule may be cheaper than it.
    price = np.where(scheduled_mw[hour.astype(int)] > unit.min_mw, np.maximum(price, -penalty), price)
    below_mw = np.clip(unit.min_mw, start_mw, end_mw) - np.clip(0.0, start_mw, end_mw)
    start_mw, end_mw = (np.clip(mw, unit.min_mw, unit.max_mw) - unit.min_mw for mw in (start_mw, end_mw))
    above = np.column_stack([hour, start_mw, end_mw - start_mw, price])

    def held(sign: float, duration_hours: float) -> Floats:
        parts = ((sign * change) * (hours + ago < duration_hours - 1e-9) for ago, change in history.changes)
        return sum((np.maximum(part, 0.0) for part in parts), np.zeros(auction.hours))

    recent_starts = np.minimum(held(1, unit.min_up_hours), history.is_on)
    recent_stops = np.minimum(held(-1, unit.min_down_hours), 1 - history.is_on)
    recent_stops[hours < history.outage_hours] = 1 - history.is_on
    ramp_down_hours = math.ceil((above_mw - ramps.stop_mw) / max(ramps.down_mw, TOLERANCE_MW) - 1e-9)
    least_on = np.maximum(recent_starts, history.is_on * (hours < ramp_down_hours))
    if unit.must_run:
        least_on = 1 - recent_stops
    if auction.keep_on is not None:
        decided = slice(len(auction.keep_on))
        least_on[decided] = np.clip(
            auction.keep_on[:, position], least_on[decided], 1 - recent_stops[decided]
        )
    cost_below = np.bincount(hour.astype(int), price * below_mw, auction.hours).astype(float)
    is_offered = (top_mw >= unit.min_mw - TOLERANCE_MW) & (top_mw > 0)
    return UnitOffer(
        unit=unit,
        participant=participant,
        history=history,
        cost_at_minimum=cost_below + unit.cost.no_load_cost,
        steps=above[above[:, 2] > TOLERANCE_MW],
        reserves=reserves,
        unmet_schedule_cost=penalty * scheduled_mw,
        recent_starts=recent_starts,
        recent_stops=recent_stops,
        least_on=least_on,
        most_on=np.maximum(is_offered * (1 - recent_stops), least_on),
    )
