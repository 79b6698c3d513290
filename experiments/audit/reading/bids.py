"""The bids that stood in each period, as the market's rules take them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.findings import Findings
from gridbid.experiments.audit.reading.arrays import refuse
from gridbid.experiments.audit.reading.files import Rows
from gridbid.experiments.audit.reading.setting import ANY_PRICE, Setting
from gridbid.grid.quantities import DAY_S, HOUR_S, Floats, Ints


class Blocks(NamedTuple):
    """A sale is positive. A `price` is infinite where any will do, and `cell` is a place in `shape`."""

    shape: tuple[int, int]
    cell: Ints
    mw: Floats
    price: Floats

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.cell, values, self.shape[0] * self.shape[1]).reshape(self.shape).astype(float)

    def wanted_mw(self, price: Floats | float, ties: bool) -> Floats:
        """The net sale at a price. With `ties`, a block at exactly that price sells or does not buy."""
        at = price if isinstance(price, float) else price.ravel()[self.cell]
        is_past = (self.price <= at) if ties else (self.price < at)
        return self.total(self.mw * (is_past == (self.mw > 0)))


class Bids:
    def __init__(self, name: str, periods: int, setting: Setting, found: Findings, rows: Rows) -> None:
        self._periods, self._setting = periods, setting
        agent, period_s = rows.positions("agent", setting.index), DAY_S // periods
        self._slot_s = np.full(len(setting.names), HOUR_S) if name == "da" else setting.slot_s
        slot_s, side = self._slot_s[agent], rows.positions("side", {"buy": 0, "sell": 1})
        is_placed = (agent >= 0) & (side >= 0) & (slot_s > 0) & (rows["time"] // DAY_S == 0)
        is_placed &= (rows["time"] % np.maximum(slot_s, 1) == 0) & np.isfinite(rows["mw"] + rows["price"])
        refuse(found, rows, ~is_placed)
        kept = is_placed & (rows["mw"] > 0)
        self._period, self._agent = (rows["time"][kept] // period_s).astype(np.int32), agent[kept]
        self._mw, self._price = (rows["mw"] * (2 * side - 1))[kept], rows["price"][kept]
        self._product, self._products = rows["product"][kept], rows.labels["product"]

    def of(self, product: str, agents: Ints) -> Blocks:
        """[period, each of `agents`]. A real-time bid stands until its maker's next slot."""
        position = np.full(len(self._slot_s), -1, dtype=np.int32)
        position[agents] = np.arange(len(agents))
        code = self._products.index(product) if product in self._products else -1
        made = np.flatnonzero((position[self._agent] >= 0) & (self._product == code))
        stands = self._slot_s[self._agent[made]] * self._periods // DAY_S
        bid = made.repeat(stands)
        period = self._period[bid] + np.arange(len(bid)) - (stands.cumsum() - stands).repeat(stands)
        mw, price = self._mw[bid], self._price[bid]
        price = self._as_cleared(mw > 0, price) if product == "energy" else price.clip(min=0)
        return Blocks(
            (self._periods, len(agents)), period * len(agents) + position[self._agent[bid]], mw, price
        )

    def _as_cleared(self, is_sale: np.typing.NDArray[np.bool_], price: Floats) -> Floats:
        rules, (lowest, floor, cap, highest) = self._setting.rules, (-ANY_PRICE, -np.inf, np.inf, ANY_PRICE)
        if self._setting.design == "nodal":
            lowest, highest = -rules["surplus_price"], rules["shortage_price"]
            floor, cap = rules["offer_floor"], rules["offer_cap"]
        offered = np.where(price == lowest, -np.inf, price.clip(floor, cap))
        return np.where(is_sale, offered, np.where(price >= highest, np.inf, price))


def in_batches(agents: Ints, size: int = 500) -> Iterator[Ints]:
    """So that a large fleet's standing bids are never all spelled out at once."""
    return (agents[first : first + size] for first in range(0, len(agents), size))
