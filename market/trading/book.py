"""The bids that stand in both markets, and the record of all that were submitted."""

import math
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Ints
from gridbid.market.bids import PRODUCTS, SIDES, Bid, checked
from gridbid.market.clearing.curves import Curve, Curves
from gridbid.market.records import Rows, rows
from gridbid.market.trading.roster import Roster

NOTHING = Curve(0.0)


class PriceLimits(NamedTuple):
    """Offers are moved to within the floor and the cap.

    The `bids` table shows a bid for any price at the lowest or highest price, so those mean the same here.
    """

    offer_floor: float
    offer_cap: float
    lowest_price: float
    highest_price: float

    def curve(self, bids: Iterable[Bid]) -> Curve:
        blocks = []
        for side, mw, price, _, product in bids:
            if product != "energy" or mw <= 0:
                continue
            if side == "buy":
                blocks.append((math.inf if price is None or price >= self.highest_price else price, -mw))
            elif price is None or price == self.lowest_price:
                blocks.append((-math.inf, mw))
            else:
                blocks.append((min(max(price, self.offer_floor), self.offer_cap), mw))
        return Curve.stack(blocks)


class Submissions:
    """Rows for the `bids` table. A list that is submitted again is stored once."""

    def __init__(self, limits: PriceLimits) -> None:
        self._limits = limits
        self._bids = array("d")
        self._submitted = array("q")

    def store(self, bids: list[Bid]) -> tuple[int, int]:
        first = len(self._bids) // 5
        for side, mw, price, hour, product in bids:
            is_sale = side == "sell"
            if price is None and product == "energy":
                price = self._limits.lowest_price if is_sale else self._limits.highest_price
            self._bids.extend((is_sale, mw, price or 0.0, (hour or 0) * HOUR_S, PRODUCTS.index(product)))
        return first, len(bids)

    def note(self, time_s: int, participant: int, stored: tuple[int, int]) -> None:
        self._submitted.extend((time_s, participant, *stored))

    def rows(self, market: str, names: list[str]) -> Rows:
        time_s, participant, first, count = np.array(self._submitted, dtype=np.int64).reshape(-1, 4).T
        is_sale, mw, price, offset_s, product = np.array(self._bids, dtype=float).reshape(-1, 5).T
        bid = np.arange(count.sum()) + np.repeat(first - (count.cumsum() - count), count)
        return rows(
            "bids",
            time=np.repeat(time_s, count) + offset_s.astype(np.int64)[bid],
            market=market,
            agent=(names, np.repeat(participant.astype(np.int32), count)),
            product=(PRODUCTS, product.astype(np.int8)[bid]),
            side=(SIDES, is_sale.astype(np.int8)[bid]),
            mw=mw[bid],
            price=price[bid],
        )


class Book:
    """One day's bids: for its own real-time intervals, and for the hours of the next."""

    def __init__(self, roster: Roster, limits: PriceLimits, day: int) -> None:
        self.limits, self._roster, self._tomorrow_s = limits, roster, (day + 1) * DAY_S
        self.day_ahead: dict[int, list[Bid]] = {}
        self.reserve_bids: dict[int, list[Bid]] = {}
        """The standing real-time offers of reserve, by participant."""
        self.reserve_bids_changed = True
        self.submitted = {"da": Submissions(limits), "rt": Submissions(limits)}
        self._standing: list[tuple[list[Bid], tuple[int, int]] | None] = [None] * len(roster)
        self._curves = Curves.of([NOTHING] * len(roster))
        self._replaced: dict[int, Curve] = {}

    def bid_day_ahead(self, participant: int, decision: object) -> list[Bid]:
        bids = self.day_ahead[participant] = checked(decision, day_ahead=True)
        self.submitted["da"].note(self._tomorrow_s, participant, self.submitted["da"].store(bids))
        return bids

    def bid_real_time(self, participant: int, decision: object, time_s: int) -> None:
        standing = self._standing[participant]
        if standing is None or not _is_same(decision, standing[0]):
            bids = checked(decision, day_ahead=False)
            standing = self._standing[participant] = bids, self.submitted["rt"].store(bids)
            self.stand(participant, self.limits.curve(bids))
            reserve_bids = [bid for bid in bids if bid.product != "energy"]
            if reserve_bids != self.reserve_bids.get(participant, []):
                self.reserve_bids[participant], self.reserve_bids_changed = reserve_bids, True
        self.submitted["rt"].note(time_s, participant, standing[1])

    def stand(self, participant: int, curve: Curve) -> None:
        self._replaced[participant] = curve

    def has_bid(self, participant: int) -> bool:
        return self._standing[participant] is not None

    def real_time_curves(self) -> Curves:
        if self._replaced:
            owners: Ints = np.fromiter(self._replaced, dtype=np.intp)
            self._curves = self._curves.replacing(owners, list(self._replaced.values()))
            self._replaced = {}
        return self._curves

    def day_ahead_curves(self) -> list[list[Curve]]:
        """[hour][participant]"""
        curves = [[NOTHING] * len(self._roster) for _ in range(24)]
        for participant, bids in self.day_ahead.items():
            by_hour: dict[int, list[Bid]] = {}
            for bid in bids:
                by_hour.setdefault(bid.hour or 0, []).append(bid)
            for hour, hourly in by_hour.items():
                curves[hour][participant] = self.limits.curve(hourly)
        return curves


def _is_same(decision: object, bids: list[Bid]) -> bool:
    try:
        return type(decision) is list and decision == bids
    except ValueError:  # it holds an array, which `checked` will explain
        return False
