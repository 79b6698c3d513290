"""A bid, and what makes one valid."""

import math
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridbid.grid.quantities import Flags, Floats
from gridbid.grid.support.errors import InvalidDecisionError, suggest
from gridbid.market.products import PRODUCTS

SIDES = ("buy", "sell")
MOST_BIDS = 20_000  # in one decision
MOST_MW = 1e9
MOST_PRICE = 1e15  # well short of what HiGHS takes for infinite
_PLAIN = (float, int, np.float64)
_new = tuple.__new__  # twice as fast as calling the class, and strategies make millions of bids


class Bid(NamedTuple):
    """A block of `mw` at a limit price, of which any part may clear. A participant's bids add up.

    A bid with no price takes whatever the price turns out to be.
    """

    side: str
    mw: float
    price: float | None = None
    hour: int | None = None
    """0 to 23 in the day-ahead market, and none in real time."""
    product: str = "energy"

    @classmethod
    def buy(cls, mw: float, price: float | None = None, *, hour: int | None = None) -> "Bid":
        """Take up to `mw` from the grid if the price is at most `price`."""
        bid = _new(cls, ("buy", mw, price, hour, "energy"))
        return bid if _is_plain(mw, price) and (hour is None or _is_hour(hour)) else _sensible(bid)

    @classmethod
    def sell(
        cls, mw: float, price: float | None = None, *, hour: int | None = None, product: str = "energy"
    ) -> "Bid":
        """Give up to `mw` of energy or of a reserve if its price is at least `price`."""
        bid = _new(cls, ("sell", mw, price, hour, product))
        is_usual = product == "energy" and _is_plain(mw, price) and (hour is None or _is_hour(hour))
        return bid if is_usual else _sensible(bid)


class BidColumns(NamedTuple):
    """Many bids as arrays. No price is NaN, no hour is 0, and `product` is a position in PRODUCTS."""

    is_sale: Flags
    mw: Floats
    price: Floats
    hour: NDArray[np.int8]
    product: NDArray[np.int8]

    @classmethod
    def of(cls, bids: list[Bid]) -> "BidColumns":
        fields: list[Any] = list(chain.from_iterable(bids))
        side, mw, price, hour, product = (
            fields[each :: len(Bid._fields)] for each in range(len(Bid._fields))
        )
        return cls(
            np.fromiter(map("sell".__eq__, side), dtype=bool),
            np.array(mw, dtype=float),
            np.array(price, dtype=float),
            np.fromiter([each or 0 for each in hour], dtype=np.int8),
            np.fromiter(map(PRODUCTS.index, product), dtype=np.int8),
        )


def checked(decision: object, day_ahead: bool) -> list[Bid]:
    """A strategy's answer as a new list of valid bids with plain numbers."""
    bids = decision.copy() if type(decision) is list else _listed(decision)
    if len(bids) > MOST_BIDS:
        raise InvalidDecisionError(f"it returned over {MOST_BIDS:,} bids. Merge those of like price.")
    for position, bid in enumerate(bids):
        if not isinstance(bid, Bid):
            raise InvalidDecisionError(f"its list holds {_brief(bid)}. Use Bid.buy(...) or Bid.sell(...).")
        side, mw, price, hour, product = bid
        is_timely = _is_hour(hour) if day_ahead else hour is None
        is_traded = side in SIDES if product == "energy" else side == "sell" and product in PRODUCTS
        if is_timely and is_traded and _is_plain(mw, price):
            continue
        if problem := _size_problem(bid) or _product_problem(bid) or _hour_problem(hour, day_ahead):
            raise InvalidDecisionError(f"it returned {bid!r}: {problem}")
        plain_price, plain_hour = None if price is None else float(price), None if hour is None else int(hour)
        bids[position] = _new(Bid, (side, float(mw), plain_price, plain_hour, product))
    return bids


def _listed(decision: object) -> list[Any]:
    if decision is None or isinstance(decision, Bid):
        return [] if decision is None else [decision]
    if isinstance(decision, str | bytes | Mapping) or not isinstance(decision, Iterable):
        raise InvalidDecisionError(f"it returned {_brief(decision)}. Return a list of Bid.")
    return list(islice(decision, MOST_BIDS + 1))


def _sensible(bid: Bid) -> Bid:
    """Fail where the bid is made, so that the message can point to the strategy's own line."""
    if (
        problem := _size_problem(bid)
        or _product_problem(bid)
        or _hour_problem(bid.hour, bid.hour is not None)
    ):
        raise InvalidDecisionError(f"it made {bid!r}: {problem}")
    return bid


def _is_plain(mw: Any, price: Any) -> bool:
    """The usual bid, which needs no closer look."""
    return (
        type(mw) in _PLAIN
        and 0 <= mw <= MOST_MW
        and (price is None or (type(price) in _PLAIN and abs(price) <= MOST_PRICE))
    )


def _is_hour(hour: object) -> bool:
    return type(hour) is int and 0 <= hour < 24


def is_number(value: object) -> bool:
    if type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool)):
        return -math.inf < value < math.inf  # type: ignore[operator]
    return False


def _size_problem(bid: Bid) -> str | None:
    if not is_number(bid.mw) or bid.mw > MOST_MW:
        return f"mw must be a number up to {MOST_MW:,.0f}."
    if bid.mw < -1e-9:
        return "mw cannot be negative. Bid.buy and Bid.sell give the direction."
    if bid.price is not None and not (is_number(bid.price) and abs(bid.price) <= MOST_PRICE):
        return (
            f"price must be a finite number, of size {MOST_PRICE:g} at most. Leave it out to take any price."
        )
    return None


def _product_problem(bid: Bid) -> str | None:
    if bid.side not in SIDES:
        return "side must be 'buy' or 'sell'."
    if bid.product not in PRODUCTS:
        return f"there is no such product. {suggest(str(bid.product), PRODUCTS)}"
    if bid.product != "energy" and bid.side == "buy":
        return "only the ISO buys reserves."
    return None


def _hour_problem(hour: object, day_ahead: bool) -> str | None:
    if not day_ahead:
        return None if hour is None else "a real-time bid is for now, so leave out hour=."
    if type(hour) is not int and (not isinstance(hour, Integral) or isinstance(hour, bool)):
        return "a day-ahead bid needs hour=, a whole number from 0 to 23."
    return None if 0 <= int(hour) < 24 else "that hour does not exist. Hours run from 0 to 23."


def _brief(value: object) -> str:
    text = repr(value)
    return f"{text if len(text) <= 60 else text[:57] + '...'} ({type(value).__name__})"
