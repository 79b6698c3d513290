"""A bid, and what makes one valid."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import NamedTuple

from gridbid.grid.errors import suggest
from gridbid.market.clearing.auction import RESERVE_PRODUCTS

PRODUCTS = ("energy", *RESERVE_PRODUCTS)
SIDES = ("buy", "sell")
MOST_BIDS = 20_000  # in one decision
MOST_MW = 1e9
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
        return _new(cls, ("buy", mw, price, hour, "energy"))._sensible()

    @classmethod
    def sell(
        cls, mw: float, price: float | None = None, *, hour: int | None = None, product: str = "energy"
    ) -> "Bid":
        """Give up to `mw` of energy or of a reserve if its price is at least `price`."""
        return _new(cls, ("sell", mw, price, hour, product))._sensible()

    def _sensible(self) -> "Bid":
        """Fail where the bid is made, so that the message can point to the strategy's own line."""
        _, mw, price, hour, product = self
        if hour is None and product == "energy" and _is_plain(mw, price):
            return self
        if problem := _size_problem(self) or _product_problem(self) or _hour_problem(hour, hour is not None):
            raise InvalidDecisionError(f"it made {self!r}: {problem}")
        return self


class InvalidDecisionError(ValueError):
    """What a strategy returned makes no sense. The message says why, and the agent adds who and when."""


def checked(decision: object, day_ahead: bool) -> list[Bid]:
    """A strategy's answer as a list of valid bids with plain numbers."""
    if decision is None:
        return []
    if isinstance(decision, Bid):
        decision = [decision]
    if isinstance(decision, str | bytes | Mapping) or not isinstance(decision, Iterable):
        raise InvalidDecisionError(f"it returned {_brief(decision)}. Return a list of Bid.")
    bids: list[Bid] = []
    for bid in decision:
        if len(bids) == MOST_BIDS:
            raise InvalidDecisionError(f"it returned over {MOST_BIDS:,} bids. Merge those of like price.")
        if not isinstance(bid, Bid):
            raise InvalidDecisionError(f"its list holds {_brief(bid)}. Use Bid.buy(...) or Bid.sell(...).")
        side, mw, price, hour, product = bid
        is_timely = type(hour) is int and 0 <= hour < 24 if day_ahead else hour is None
        if is_timely and _is_plain(mw, price) and product == "energy" and side in SIDES:
            bids.append(bid)
            continue
        if problem := _size_problem(bid) or _product_problem(bid) or _hour_problem(bid.hour, day_ahead):
            raise InvalidDecisionError(f"it returned {bid!r}: {problem}")
        plain_price, plain_hour = None if price is None else float(price), None if hour is None else int(hour)
        bids.append(_new(Bid, (side, float(mw), plain_price, plain_hour, product)))
    return bids


def _is_plain(mw: object, price: object) -> bool:
    """The usual bid, which needs no closer look."""
    return (
        type(mw) is float
        and 0 <= mw <= MOST_MW
        and (price is None or (type(price) is float and price - price == 0))
    )


def is_number(value: object) -> bool:
    if type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool)):
        return -math.inf < value < math.inf  # type: ignore[operator]
    return False


def _size_problem(bid: Bid) -> str | None:
    if not is_number(bid.mw) or bid.mw > MOST_MW:
        return f"mw must be a number up to {MOST_MW:,.0f}."
    if bid.mw < -1e-9:
        return "mw cannot be negative. Bid.buy and Bid.sell give the direction."
    if bid.price is not None and not is_number(bid.price):
        return "price must be a finite number. Leave it out to take any price."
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
