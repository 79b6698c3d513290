"""The offer cap and the offer floor."""

import numpy as np

from gridbid.market.offers import Offers
from gridbid.market.rules.rule import BuiltInRule


class OfferCap(BuiltInRule):
    """The rule that moves each priced offer to sell energy to within the floor and the cap."""

    name = "offer_cap"

    def __init__(self, floor: float, cap: float) -> None:
        self._floor = floor
        self._cap = cap

    def screen(self, offers: Offers) -> Offers:
        columns = offers.columns
        price = columns.price
        is_outside = (price > self._cap) | ((price < self._floor) & (price != -np.inf))
        is_outside &= columns.is_sale & (columns.product == 0)
        if not np.count_nonzero(is_outside):
            return offers
        return offers.with_prices(np.where(is_outside, price.clip(self._floor, self._cap), price))
