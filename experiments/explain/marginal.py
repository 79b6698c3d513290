"""The bids that set the prices.

One bid sets the energy price, and each binding line takes one more. Bids at exactly their bus's price come
first. Where they are too few, the rest are partly accepted bids whose price something else has moved.
"""

from collections.abc import Iterator, Sequence

from gridbid.experiments.explain.answers import MarginalBid
from gridbid.experiments.explain.merit import NEAR_MW, NEAR_PRICE, held_mw, hold, steps
from gridbid.experiments.explain.positions import Position


def marginal_bids(
    positions: Sequence[Position],
    last_resorts: Sequence[MarginalBid],
    reserve_prices: Sequence[tuple[str, float]],
    needed: int,
) -> tuple[MarginalBid, ...]:
    found = [*last_resorts, *(bid for position in positions for bid in _at_the_price(position))]
    if len({round(bid.bus_price, 4) for bid in found}) < needed:
        priced = {round(bid.bus_price, 4) for bid in found}
        others = [x for x in positions if round(x.price, 4) not in priced]
        found += [bid for position in others for bid in _moved(position, reserve_prices)]
    return tuple(found)


def _at_the_price(position: Position) -> Iterator[MarginalBid]:
    for start_mw, end_mw, price in steps(position):
        if (
            abs(price - position.price) <= NEAR_PRICE
            and start_mw - NEAR_MW <= position.mw <= end_mw + NEAR_MW
        ):
            yield _bid(position, price, "bid", is_purchase=end_mw <= NEAR_MW)
            return


def _moved(position: Position, reserve_prices: Sequence[tuple[str, float]]) -> Iterator[MarginalBid]:
    unit, held = position.unit, hold(position)
    if position.is_iso_scheduled and NEAR_MW < abs(position.mw) < position.high_mw - NEAR_MW:
        yield _bid(position, None, "storage", is_purchase=position.mw < 0)
    elif held and held.reason == "called":
        yield _bid(position, None, "called")
    elif unit and unit.ramp_price is None and 1e-6 < unit.is_on < 1 - 1e-6:
        asked = [price for start_mw, _, price in position.curve.steps if start_mw * unit.is_on < position.mw]
        yield _bid(position, max(asked, default=None), "commitment")
    elif unit and held and held.reason in ("ramp", "reserve"):
        for start_mw, end_mw, price in steps(position):
            if start_mw + NEAR_MW < position.mw < end_mw - NEAR_MW and (
                held.reason == "ramp" or _trades_reserve(position, position.price - price, reserve_prices)
            ):
                yield _bid(position, price, held.reason)


def _trades_reserve(position: Position, margin: float, prices: Sequence[tuple[str, float]]) -> bool:
    """Whether a MW earns it the same as energy and as reserve, so that the one's price moves the other's."""
    margin += (position.unit and position.unit.ramp_price) or 0.0
    held = held_mw(position, upward=margin > 0)
    asks = [(x.product, max(x.price or 0.0, 0.0)) for x in position.offers] + [(name, 0.0) for name in held]
    return any(
        abs(price - ask - abs(margin)) <= NEAR_PRICE
        for product, price in prices
        for offered, ask in asks
        if offered == product and product in held
    )


def _bid(position: Position, price: float | None, basis: str, is_purchase: bool = False) -> MarginalBid:
    side = "buy" if is_purchase else "sell"
    return MarginalBid(position.agent, position.bus, side, position.mw, price, position.price, basis)
