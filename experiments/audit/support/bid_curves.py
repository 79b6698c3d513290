"""Bids as price-quantity blocks, and the bid curves that they form in merit order.

Both hold all periods and agents in flat arrays. A `cell` is a flat index into an array [period, agent].
"""

from typing import NamedTuple, Self

import numpy as np

from gridbid.experiments.audit.support.findings import TOLERANCE
from gridbid.grid.quantities import Floats, Ints


class BidBlocks(NamedTuple):
    """The bids for one product, with one entry for each block and period in which it stands."""

    shape: tuple[int, int]
    """The numbers of periods and of agents."""
    cell: Ints
    mw: Floats
    """Positive for a sale."""
    price: Floats
    """Infinite where any price will do."""

    def net_sale_mw(self, price: Floats | float, ties_sell: bool) -> Floats:
        """The net sale at a price, [period, agent].

        With `ties_sell`, an offer at exactly that price sells, and a bid at exactly that price does not buy.
        """
        market_price = price if isinstance(price, float) else price.ravel()[self.cell]
        is_below_market = (self.price <= market_price) if ties_sell else (self.price < market_price)
        is_accepted = is_below_market == (self.mw > 0)
        return _sum_by_cell(self.cell, self.mw * is_accepted, self.shape)


class BidCurves(NamedTuple):
    """Stepwise bid curves, one for each period and unit, with their steps in merit order."""

    base_mw: Floats
    """Where each curve begins, [period, unit]. The other fields are by step."""
    cell: Ints
    start_mw: Floats
    end_mw: Floats
    price: Floats

    @classmethod
    def from_steps(cls, base_mw: Floats, cell: Ints, width_mw: Floats, price: Floats) -> Self:
        """Stack each curve's steps on its base, from the cheapest."""
        order = np.lexsort((price, cell))
        cell = cell[order]
        width_mw = width_mw[order]
        rank_in_curve = np.arange(len(cell)) - np.searchsorted(cell, cell)
        rank_ends = np.bincount(rank_in_curve).cumsum()
        steps_by_rank = np.split(np.argsort(rank_in_curve, kind="stable"), rank_ends[:-1])
        start_mw = base_mw.ravel()[cell]
        for steps in steps_by_rank[1:]:
            start_mw[steps] = start_mw[steps - 1] + width_mw[steps - 1]
        end_mw = start_mw + width_mw
        return cls(base_mw=base_mw, cell=cell, start_mw=start_mw, end_mw=end_mw, price=price[order])

    @classmethod
    def from_blocks(cls, blocks: BidBlocks) -> Self:
        """Build curves whose base is all that is bought and all that sells at any price."""
        base_mw = blocks.net_sale_mw(-np.inf, ties_sell=True)
        is_priced = np.isfinite(blocks.price)
        width_mw = np.abs(blocks.mw[is_priced])
        return cls.from_steps(base_mw, blocks.cell[is_priced], width_mw, blocks.price[is_priced])

    def by_step(self, values: Floats) -> Floats:
        """Give each step its curve's value, from an array [period, unit] or [unit]."""
        return np.broadcast_to(values, self.base_mw.shape).ravel()[self.cell]

    def width_mw(self) -> Floats:
        """The width of each step."""
        return self.end_mw - self.start_mw

    def top_mw(self) -> Floats:
        """Where each curve ends, [period, unit]."""
        return self.base_mw + _sum_by_cell(self.cell, self.width_mw(), self.base_mw.shape)

    def scaled(self, share: Floats) -> Self:
        """The curves with their steps scaled, as by a fractional commitment. The base stays."""
        step_share = self.by_step(share)
        return self._replace(start_mw=self.start_mw * step_share, end_mw=self.end_mw * step_share)

    def clipped(self, low_mw: Floats, high_mw: Floats) -> Self:
        """The parts of the curves that lie between two limits."""
        base_mw = self.base_mw.clip(low_mw, high_mw)
        step_low_mw = self.by_step(base_mw)
        step_high_mw = self.by_step(high_mw)
        start_mw = self.start_mw.clip(step_low_mw, step_high_mw)
        end_mw = self.end_mw.clip(step_low_mw, step_high_mw)
        return self.from_steps(base_mw, self.cell, end_mw - start_mw, self.price)

    def with_step(self, width_mw: Floats, price: Floats | float) -> Self:
        """The curves with one more step in each."""
        return self.from_steps(
            base_mw=self.base_mw,
            cell=np.append(self.cell, np.arange(self.base_mw.size)),
            width_mw=np.append(self.width_mw(), width_mw),
            price=np.append(self.price, np.broadcast_to(price, width_mw.shape)),
        )

    def followed_by(self, later: Self) -> Self:
        """These curves, with the periods of others after their own."""
        return self._replace(
            base_mw=np.vstack([self.base_mw, later.base_mw]),
            cell=np.append(self.cell, later.cell + self.base_mw.size),
            start_mw=np.append(self.start_mw, later.start_mw),
            end_mw=np.append(self.end_mw, later.end_mw),
            price=np.append(self.price, later.price),
        )

    def of_periods(self, period: Ints) -> Self:
        """For each new period and unit, that unit's curve in the period that is named there."""
        units = self.base_mw.shape[1]
        source = (period * units + np.arange(units)).ravel()
        first_step = np.searchsorted(self.cell, source)
        step_count = np.searchsorted(self.cell, source, side="right") - first_step
        cell = np.arange(len(source)).repeat(step_count)
        rank_in_curve = np.arange(len(cell)) - np.searchsorted(cell, cell)
        step = first_step[cell] + rank_in_curve
        return self._replace(
            base_mw=self.base_mw.ravel()[source].reshape(period.shape),
            cell=cell,
            start_mw=self.start_mw[step],
            end_mw=self.end_mw[step],
            price=self.price[step],
        )

    def marginal_prices(self, mw: Floats) -> tuple[Floats, Floats]:
        """The prices of the last MW that is taken and of the next MW, or infinity where there is none."""
        level_mw = self.by_step(mw).clip(self.start_mw, self.end_mw)
        is_begun = level_mw > self.start_mw + TOLERANCE
        last_price = np.full(mw.size, -np.inf)
        np.maximum.at(last_price, self.cell[is_begun], self.price[is_begun])
        has_room = level_mw < self.end_mw - TOLERANCE
        next_price = np.full(mw.size, np.inf)
        np.minimum.at(next_price, self.cell[has_room], self.price[has_room])
        return last_price.reshape(mw.shape), next_price.reshape(mw.shape)

    def cost_per_hour(self, mw: Floats) -> Floats:
        """The area under each curve from zero to `mw`, in $/h."""
        reached_mw = np.clip(self.by_step(mw), self.start_mw, self.end_mw)
        zero_mw = np.clip(0.0, self.start_mw, self.end_mw)
        return _sum_by_cell(self.cell, self.price * (reached_mw - zero_mw), self.base_mw.shape)


def _sum_by_cell(cell: Ints, values: Floats, shape: tuple[int, ...]) -> Floats:
    sums = np.bincount(cell, values, minlength=shape[0] * shape[1])
    return sums.reshape(shape).astype(float)
