"""An agent's dispatch against its own bids: where it stands on its curve, and what holds it off it."""

from collections.abc import Iterator
from typing import NamedTuple

from gridbid.experiments.explain.positions import Position
from gridbid.market.products import RESERVE_PRODUCTS

NEAR_MW = 1e-4
NEAR_PRICE = 1e-4


class Hold(NamedTuple):
    """`reason` is off, minimum, limit, ramp, reserve, called or deviation."""

    reason: str
    mw: float
    """How much more its bids asked to inject at the price. Negative if less."""


def steps(position: Position) -> Iterator[tuple[float, float, float]]:
    """(from MW, to MW, price) of the bids that the market was free to take or leave."""
    scale, (low_mw, high_mw) = position.unit.is_on if position.unit else 1.0, range_mw(position)
    for start_mw, end_mw, price in position.curve.steps:
        start_mw, end_mw = max(start_mw * scale, low_mw), min(end_mw * scale, high_mw)
        if end_mw - start_mw > NEAR_MW:
            yield start_mw, end_mw, price


def range_mw(position: Position) -> tuple[float, float]:
    if (unit := position.unit) is None:
        return position.low_mw, position.high_mw
    return max(position.low_mw, unit.min_mw * unit.is_on), min(position.high_mw, unit.max_mw * unit.is_on)


def wanted_mw(position: Position, scale: float = 1.0) -> tuple[float, float]:
    """The least and the most that its bids ask for at the price. They differ where a bid is at the price."""
    curve = position.curve

    def up_to(price: float) -> float:
        return max((end * scale for _, end, ask in curve.steps if ask < price), default=curve.base_mw)

    return up_to(position.price - NEAR_PRICE), up_to(position.price + NEAR_PRICE)


def hold(position: Position) -> Hold | None:
    """Of an interval that was dispatched once, and at the prices of that dispatch."""
    unit, mw = position.unit, position.mw
    is_off = unit is not None and unit.is_on < 1e-9
    least_mw, most_mw = wanted_mw(position, unit.is_on if unit and not is_off else 1.0)
    gap_mw = min(max(mw, least_mw), most_mw) - mw
    if abs(gap_mw) <= NEAR_MW or position.is_iso_scheduled:
        return None
    if is_off:
        return Hold("off", gap_mw)
    return Hold(_unit_reason(position, gap_mw > 0) if unit else _asset_reason(position, gap_mw > 0), gap_mw)


def held_mw(position: Position, upward: bool) -> dict[str, float]:
    """By product, the reserve that takes room in one direction."""
    return {
        name: mw
        for name, mw in position.reserves_mw.items()
        if mw > NEAR_MW and (RESERVE_PRODUCTS[name].up if upward else RESERVE_PRODUCTS[name].down)
    }


def _asset_reason(position: Position, wants_more: bool) -> str:
    if abs(position.mw - (position.high_mw if wants_more else position.low_mw)) <= NEAR_MW:
        return "reserve" if held_mw(position, wants_more) else "limit"
    return "called" if not wants_more and _has_given_reserve(position) else "deviation"


def _has_given_reserve(position: Position) -> bool:
    held, awarded = (mw.get("spinning", 0.0) for mw in (position.reserves_mw, position.reserve_awards_mw))
    return held < awarded - NEAR_MW


def _unit_reason(position: Position, wants_more: bool) -> str:
    unit, sign = position.unit, 1 if wants_more else -1
    assert unit is not None
    end_mw = (unit.max_mw if wants_more else unit.min_mw) * unit.is_on
    if sign * (end_mw - position.mw) <= NEAR_MW:
        return "limit" if wants_more else "minimum"
    if abs(position.mw - (position.high_mw if wants_more else position.low_mw)) <= NEAR_MW:
        return "ramp"
    if wants_more and unit.ceiling_mw is not None:
        end_mw = unit.ceiling_mw
    room_mw = sign * (end_mw - position.mw) - sum(held_mw(position, wants_more).values())
    if held_mw(position, wants_more) and room_mw <= NEAR_MW:
        return "reserve"
    if unit.ramp_price is not None and abs(unit.ramp_price) <= NEAR_PRICE:
        return "called" if position.mw > position.curve.top_mw else "deviation"
    return "ramp"
