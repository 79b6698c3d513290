"""The bounds on all bids and prices, which are the market's own penalties."""

import numpy as np

from gridbid.market.offers import Offers
from gridbid.market.rules.rule import BuiltInRule


class PriceBounds(BuiltInRule):
    """The rule that keeps every bid between the lowest and the highest price that the market can publish.

    A bid that none of those prices would satisfy is withdrawn, so that it never clears against its own limit.
    One that all of them satisfy is moved to the bound. While it is in force, the auctions bound their prices.
    """

    name = "price_bounds"
    stage = "final"
    is_last = True

    def __init__(self, lowest_price: float, highest_price: float) -> None:
        self._lowest_price = lowest_price
        self._highest_price = highest_price

    def screen(self, offers: Offers) -> Offers:
        columns = offers.columns
        price = columns.price
        is_outside = ((price < self._lowest_price) | (price > self._highest_price)) & np.isfinite(price)
        if not np.count_nonzero(is_outside):
            return offers
        is_unreachable = is_outside & (columns.is_sale == (price > self._highest_price))
        is_moved = is_outside & ~is_unreachable
        moved = offers.with_prices(
            np.where(is_moved, price.clip(self._lowest_price, self._highest_price), price)
        )
        return moved.with_mw(np.where(is_unreachable, 0.0, columns.mw))
