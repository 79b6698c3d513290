"""An agent's dispatch compared with its own bid curve, and the reason when it is out of merit."""

from collections.abc import Iterator
from typing import NamedTuple

from gridbid.experiments.explain.positions import Position, UnitStatus

TOLERANCE_MW = 1e-4
PRICE_TOLERANCE = 1e-4


class Step(NamedTuple):
    """A step of a bid curve: a range of net injection at one price."""

    start_mw: float
    end_mw: float
    price: float


class OutOfMerit(NamedTuple):
    """A difference between an agent's dispatch and what its bids asked for at the price."""

    reason: str
    """One of off, minimum, limit, ramp, reserve, called and deviation."""
    mw: float
    """How much more its bids asked to inject. Negative if less."""


def dispatchable_steps(position: Position) -> Iterator[Step]:
    """The parts of the bid curve that the market was free to take or leave."""
    commitment = position.unit.is_on if position.unit else 1.0
    low_mw, high_mw = _operating_range_mw(position)
    for start_mw, end_mw, price in position.curve.steps:
        step = Step(
            start_mw=max(start_mw * commitment, low_mw),
            end_mw=min(end_mw * commitment, high_mw),
            price=price,
        )
        if step.end_mw - step.start_mw > TOLERANCE_MW:
            yield step


def in_merit_range_mw(position: Position, commitment: float) -> tuple[float, float]:
    """The least and the most that the bids ask for at the price. They differ if a bid is at the price.

    `commitment` is the fraction by which a partly committed unit's curve is scaled.
    """
    curve = position.curve

    def bid_below_mw(limit: float) -> float:
        ends_mw = [end_mw * commitment for _, end_mw, price in curve.steps if price < limit]
        return max(ends_mw, default=curve.base_mw)

    return bid_below_mw(position.price - PRICE_TOLERANCE), bid_below_mw(position.price + PRICE_TOLERANCE)


def out_of_merit(position: Position) -> OutOfMerit | None:
    """How far the dispatch is from what the bids asked for, and why, or None if they agree.

    This holds only for an interval that was dispatched once, and at the prices of that dispatch.
    """
    unit = position.unit
    is_off = unit is not None and unit.is_on < 1e-9
    commitment = unit.is_on if unit and not is_off else 1.0
    least_mw, most_mw = in_merit_range_mw(position, commitment)
    nearest_mw = min(max(position.mw, least_mw), most_mw)
    gap_mw = nearest_mw - position.mw
    if abs(gap_mw) <= TOLERANCE_MW or position.is_iso_scheduled:
        return None
    if is_off:
        reason = "off"
    elif unit:
        reason = _unit_reason(position, unit, wants_more=gap_mw > 0)
    else:
        reason = _asset_reason(position, wants_more=gap_mw > 0)
    return OutOfMerit(reason=reason, mw=gap_mw)


def reserves_held_mw(position: Position, upward: bool) -> dict[str, float]:
    """The reserve, by product, that takes up headroom if `upward`, and otherwise footroom."""
    held_mw = {}
    for name, mw in position.reserves_mw.items():
        if mw > TOLERANCE_MW:
            product = position.products[name]
            takes_room = product.is_up if upward else product.is_down
            if takes_room:
                held_mw[name] = mw
    return held_mw


def _operating_range_mw(position: Position) -> tuple[float, float]:
    unit = position.unit
    if unit is None:
        return position.low_mw, position.high_mw
    low_mw = max(position.low_mw, unit.min_mw * unit.is_on)
    high_mw = min(position.high_mw, unit.max_mw * unit.is_on)
    return low_mw, high_mw


def _is_at_bound(position: Position, upper: bool) -> bool:
    bound_mw = position.high_mw if upper else position.low_mw
    return abs(position.mw - bound_mw) <= TOLERANCE_MW


def _asset_reason(position: Position, wants_more: bool) -> str:
    """Why an agent that is not a committed unit was dispatched out of merit."""
    if _is_at_bound(position, upper=wants_more):
        return "reserve" if reserves_held_mw(position, upward=wants_more) else "limit"
    called = [name for name, product in position.products.items() if product.deployment == "contingency"]
    held_mw = sum(position.reserves_mw.get(name, 0.0) for name in called)
    awarded_mw = sum(position.reserve_awards_mw.get(name, 0.0) for name in called)
    if not wants_more and held_mw < awarded_mw - TOLERANCE_MW:
        return "called"
    return "deviation"


def _unit_reason(position: Position, unit: UnitStatus, wants_more: bool) -> str:
    """Why a running unit was dispatched out of merit."""
    direction = 1 if wants_more else -1
    limit_mw = (unit.max_mw if wants_more else unit.min_mw) * unit.is_on
    if direction * (limit_mw - position.mw) <= TOLERANCE_MW:
        return "limit" if wants_more else "minimum"
    if _is_at_bound(position, upper=wants_more):
        return "ramp"
    if wants_more and unit.ceiling_mw is not None:
        limit_mw = unit.ceiling_mw
    reserves_mw = reserves_held_mw(position, upward=wants_more)
    room_mw = direction * (limit_mw - position.mw) - sum(reserves_mw.values())
    if reserves_mw and room_mw <= TOLERANCE_MW:
        return "reserve"
    if unit.ramp_price is not None and abs(unit.ramp_price) <= PRICE_TOLERANCE:
        return "called" if position.mw > position.curve.top_mw else "deviation"
    return "ramp"
