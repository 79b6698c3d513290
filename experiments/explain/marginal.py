"""The marginal bids: those that set the prices.

One bid sets the energy price, and each binding line takes one more. Bids at exactly their bus's price come
first. Where they are too few, the rest are partly accepted bids whose price includes an opportunity cost.
"""

from collections.abc import Iterator, Sequence

from gridbid.experiments.explain.answers import MarginalBid
from gridbid.experiments.explain.merit import (
    PRICE_TOLERANCE,
    TOLERANCE_MW,
    dispatchable_steps,
    out_of_merit,
    reserves_held_mw,
)
from gridbid.experiments.explain.positions import Position


def marginal_bids(
    positions: Sequence[Position],
    penalty_bids: Sequence[MarginalBid],
    reserve_prices: Sequence[tuple[str, float]],
    needed: int,
) -> tuple[MarginalBid, ...]:
    """The bids that set the prices, of which `needed` distinct ones are expected."""
    found = list(penalty_bids)
    for position in positions:
        if bid := _bid_at_the_price(position):
            found.append(bid)
    explained_prices = {round(bid.bus_price, 4) for bid in found}
    if len(explained_prices) < needed:
        for position in positions:
            if round(position.price, 4) not in explained_prices:
                found += _bids_with_opportunity_cost(position, reserve_prices)
    return tuple(found)


def _bid_at_the_price(position: Position) -> MarginalBid | None:
    for step in dispatchable_steps(position):
        is_at_price = abs(step.price - position.price) <= PRICE_TOLERANCE
        is_on_step = step.start_mw - TOLERANCE_MW <= position.mw <= step.end_mw + TOLERANCE_MW
        if is_at_price and is_on_step:
            return _marginal_bid(position, step.price, "bid", is_purchase=step.end_mw <= TOLERANCE_MW)
    return None


def _bids_with_opportunity_cost(
    position: Position, reserve_prices: Sequence[tuple[str, float]]
) -> Iterator[MarginalBid]:
    """The agent's partly accepted bids, where something other than the bid's own price enters the LMP."""
    unit = position.unit
    gap = out_of_merit(position)
    reason = gap.reason if gap else None
    if position.is_iso_scheduled and TOLERANCE_MW < abs(position.mw) < position.high_mw - TOLERANCE_MW:
        yield _marginal_bid(position, None, "storage", is_purchase=position.mw < 0)
    elif reason == "called":
        yield _marginal_bid(position, None, "called")
    elif unit and unit.ramp_price is None and 1e-6 < unit.is_on < 1 - 1e-6:
        steps = position.curve.steps
        accepted_prices = [price for start_mw, _, price in steps if start_mw * unit.is_on < position.mw]
        yield _marginal_bid(position, max(accepted_prices, default=None), "commitment")
    elif unit and reason in ("ramp", "reserve"):
        for step in dispatchable_steps(position):
            if not step.start_mw + TOLERANCE_MW < position.mw < step.end_mw - TOLERANCE_MW:
                continue
            margin = position.price - step.price + (unit.ramp_price or 0.0)
            if reason == "ramp" or _is_indifferent_to_reserve(position, margin, reserve_prices):
                yield _marginal_bid(position, step.price, reason)


def _is_indifferent_to_reserve(
    position: Position, energy_margin: float, reserve_prices: Sequence[tuple[str, float]]
) -> bool:
    """Whether a MW earns the unit the same as energy and as reserve, so that the two prices move together."""
    held_mw = reserves_held_mw(position, upward=energy_margin > 0)
    for product, price in reserve_prices:
        if product not in held_mw:
            continue
        offers = [offer for offer in position.offers if offer.product == product]
        asks = [max(offer.price or 0.0, 0.0) for offer in offers]
        # A unit can also hold reserve without an offer, at no cost.
        if any(abs(price - ask - abs(energy_margin)) <= PRICE_TOLERANCE for ask in (*asks, 0.0)):
            return True
    return False


def _marginal_bid(
    position: Position, price: float | None, basis: str, is_purchase: bool = False
) -> MarginalBid:
    return MarginalBid(
        agent=position.agent,
        bus=position.bus,
        side="buy" if is_purchase else "sell",
        mw=position.mw,
        price=price,
        bus_price=position.price,
        basis=basis,
    )
