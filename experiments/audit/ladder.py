"""Priced steps, stacked from the cheapest: one stack for each period and unit."""

from typing import NamedTuple, Self

import numpy as np

from gridbid.experiments.audit.findings import TOLERANCE
from gridbid.experiments.audit.reading.bids import Blocks
from gridbid.grid.quantities import Floats, Ints


class Ladder(NamedTuple):
    """`base_mw` runs [period, unit], and the rest by step. `cell` is a step's place in `base_mw`."""

    base_mw: Floats
    cell: Ints
    start_mw: Floats
    end_mw: Floats
    price: Floats

    @classmethod
    def stack(cls, base_mw: Floats, cell: Ints, width_mw: Floats, price: Floats) -> Self:
        order = np.lexsort((price, cell))
        cell, width_mw, price = cell[order], width_mw[order], price[order]
        rank, start_mw = np.arange(len(cell)) - np.searchsorted(cell, cell), base_mw.ravel()[cell]
        for steps in np.split(np.argsort(rank, kind="stable"), np.bincount(rank).cumsum()[:-1])[1:]:
            start_mw[steps] = start_mw[steps - 1] + width_mw[steps - 1]
        return cls(base_mw, cell, start_mw, start_mw + width_mw, price)

    @classmethod
    def of(cls, bids: Blocks, more_mw: Floats | float = 0.0) -> Self:
        """From all that is bought, and all that is sold at any price, with `more_mw`."""
        is_priced, base_mw = np.isfinite(bids.price), bids.wanted_mw(-np.inf, ties=True) + more_mw
        return cls.stack(base_mw, bids.cell[is_priced], np.abs(bids.mw[is_priced]), bids.price[is_priced])

    def each(self, values: Floats) -> Floats:
        """By step, from [period, unit] or [unit]."""
        return np.broadcast_to(values, self.base_mw.shape).ravel()[self.cell]

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.cell, values, self.base_mw.size).reshape(self.base_mw.shape).astype(float)

    def top_mw(self) -> Floats:
        return self.base_mw + self.total(self.end_mw - self.start_mw)

    def scaled(self, share: Floats) -> Self:
        return self._replace(start_mw=self.start_mw * self.each(share), end_mw=self.end_mw * self.each(share))

    def cut(self, low_mw: Floats, high_mw: Floats) -> Self:
        base_mw = self.base_mw.clip(low_mw, high_mw)
        start_mw, end_mw = (mw.clip(self.each(base_mw), self.each(high_mw)) for mw in self[2:4])
        return self.stack(base_mw, self.cell, end_mw - start_mw, self.price)

    def with_step(self, width_mw: Floats, price: Floats | float) -> Self:
        """With one more in each stack."""
        cell, prices = np.arange(self.base_mw.size), np.broadcast_to(price, width_mw.shape)
        widths_mw = np.append(self.end_mw - self.start_mw, width_mw)
        return self.stack(self.base_mw, np.append(self.cell, cell), widths_mw, np.append(self.price, prices))

    def margins(self, mw: Floats) -> tuple[Floats, Floats]:
        """The prices of the last MW that is taken and of the first that is not, or infinity."""
        last, following = np.full(mw.size, -np.inf), np.full(mw.size, np.inf)
        level_mw = self.each(mw).clip(self.start_mw, self.end_mw)
        is_begun, has_room = level_mw > self.start_mw + TOLERANCE, level_mw < self.end_mw - TOLERANCE
        np.maximum.at(last, self.cell[is_begun], self.price[is_begun])
        np.minimum.at(following, self.cell[has_room], self.price[has_room])
        return last.reshape(mw.shape), following.reshape(mw.shape)

    def cost(self, mw: Floats) -> Floats:
        """$ an hour of going from nothing to `mw`."""
        reached_mw, zero_mw = (np.clip(level, self.start_mw, self.end_mw) for level in (self.each(mw), 0.0))
        return self.total(self.price * (reached_mw - zero_mw))
