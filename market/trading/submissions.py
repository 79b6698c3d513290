"""The record of all bids that were submitted, for the `bids` table."""

from array import array

import numpy as np

from gridbid.grid.quantities import HOUR_S
from gridbid.market.bids import SIDES, Bid, BidColumns
from gridbid.market.products import PRODUCTS
from gridbid.market.tables import Rows, rows

MOST_LOOSE_BIDS = 5_000  # as objects they take five times the memory of their columns


class Submissions:
    """A list that is submitted again is stored once. A bid for any price is shown at the furthest."""

    def __init__(self, lowest_price: float, highest_price: float) -> None:
        self._furthest_price = np.array([highest_price, lowest_price])
        self._loose: list[Bid] = []
        self._packed: list[BidColumns] = []
        self._count = 0
        self._submitted = array("q")

    def store(self, bids: list[Bid]) -> int:
        """Gives the position of the first."""
        self._loose += bids
        self._count += len(bids)
        if len(self._loose) > MOST_LOOSE_BIDS:
            self._pack()
        return self._count - len(bids)

    def note(self, time_s: int, participant: int, first: int, count: int) -> None:
        self._submitted.fromlist([time_s, participant, first, count])

    def rows(self, market: str, names: list[str]) -> Rows:
        self._pack()
        time_s, participant, first, count = np.array(self._submitted, dtype=np.int64).reshape(-1, 4).T
        is_sale, mw, price, hour, product = map(np.concatenate, zip(*self._packed, strict=True))
        price = np.where(np.isnan(price), self._furthest_price[is_sale.view(np.int8)] * (product == 0), price)
        bid = np.arange(count.sum()) + np.repeat(first - (count.cumsum() - count), count)
        return rows(
            "bids",
            time=np.repeat(time_s, count) + HOUR_S * hour[bid].astype(np.int64),
            market=market,
            agent=(names, np.repeat(participant.astype(np.int32), count)),
            product=(PRODUCTS, product[bid]),
            side=(SIDES, is_sale.view(np.int8)[bid]),
            mw=mw[bid],
            price=price[bid],
        )

    def _pack(self) -> None:
        self._packed.append(BidColumns.of(self._loose))
        self._loose = []
