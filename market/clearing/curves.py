"""Bid curves: a participant's net injection in MW, as a rising step function of the price in $/MWh."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gridbid.grid.quantities import Floats, Ints


class Curve(NamedTuple):
    """One bid curve. Purchases are negative injections, so giving one up is a step like a sale."""

    base_mw: float
    """The injection at the lowest prices, where no step is accepted."""
    steps: tuple[tuple[float, float, float], ...] = ()
    """(from MW, to MW, price). A step is accepted once the market price passes its own."""

    @classmethod
    def stack(cls, blocks: Iterable[tuple[float, float]]) -> Self:
        """Stack (price, MW) blocks in merit order. Negative MW buy, and an infinite price always clears."""
        base_mw = 0.0
        priced = []
        for price, mw in blocks:
            if mw < 0 or price == -math.inf:
                base_mw += mw
            if mw and not math.isinf(price):
                priced.append((price, mw))
        steps = []
        start_mw = base_mw
        for price, mw in sorted(priced):
            end_mw = start_mw + abs(mw)
            steps.append((start_mw, end_mw, price))
            start_mw = end_mw
        return cls(base_mw, tuple(steps))

    @property
    def top_mw(self) -> float:
        """The injection with every step accepted."""
        return self.steps[-1][1] if self.steps else self.base_mw


@dataclass(frozen=True)
class Curves:
    """Many bid curves as arrays. An owner is the position of a curve.

    `base_mw` and `top_mw` run by owner, and the other arrays by step.
    """

    base_mw: Floats
    top_mw: Floats
    owner: Ints
    start_mw: Floats
    end_mw: Floats
    price: Floats

    @classmethod
    def of(cls, curves: Sequence[Curve]) -> Self:
        """Gather single curves into arrays."""
        ends_mw: list[float] = []
        owners = []
        step_fields: list[float] = []
        for owner, curve in enumerate(curves):
            ends_mw += curve.base_mw, curve.top_mw
            for step in curve.steps:
                owners.append(owner)
                step_fields += step
        ends = np.array(ends_mw, dtype=float)
        steps = np.array(step_fields, dtype=float)
        return cls(
            base_mw=ends[::2],
            top_mw=ends[1::2],
            owner=np.array(owners, dtype=np.intp),
            start_mw=steps[::3],
            end_mw=steps[1::3],
            price=steps[2::3],
        )

    @classmethod
    def stack(cls, owner: Ints, price: Floats, mw: Floats, owners: int) -> Self:
        """`Curve.stack` for many owners at once. No owner's rounding depends on another's blocks."""
        is_in_base = (mw < 0) | (price == -np.inf)
        base_mw = np.bincount(owner, mw * is_in_base, owners).astype(float)

        order = np.lexsort((mw, price, owner))
        order = order[np.isfinite(price[order])]
        owner = owner[order]
        width_mw = np.abs(mw[order])

        # Stack every curve's first step, then every second step, and so on.
        start_mw = np.zeros(len(owner))
        top_mw = base_mw.copy()
        has_next = np.diff(owner, append=-1) == 0
        steps = np.diff(owner, prepend=-1).nonzero()[0]
        while len(steps):
            start_mw[steps] = top_mw[owner[steps]]
            top_mw[owner[steps]] += width_mw[steps]
            steps = steps[has_next[steps]] + 1
        return cls(
            base_mw=base_mw,
            top_mw=top_mw,
            owner=owner,
            start_mw=start_mw,
            end_mw=start_mw + width_mw,
            price=price[order],
        )

    @classmethod
    def joined(cls, groups: Sequence[Self]) -> Self:
        """Groups of curves end to end, with each group's owners numbered on from the one before."""
        first_owners = np.cumsum([0, *(len(group.base_mw) for group in groups[:-1])])
        return cls(
            base_mw=np.concatenate([group.base_mw for group in groups]),
            top_mw=np.concatenate([group.top_mw for group in groups]),
            owner=np.concatenate(
                [group.owner + first for group, first in zip(groups, first_owners, strict=True)]
            ),
            start_mw=np.concatenate([group.start_mw for group in groups]),
            end_mw=np.concatenate([group.end_mw for group in groups]),
            price=np.concatenate([group.price for group in groups]),
        )

    @classmethod
    def fixed(cls, mw: Floats) -> Self:
        """Curves that inject `mw` at any price."""
        no_steps = np.zeros(0)
        no_owners = np.zeros(0, dtype=np.intp)
        return cls(base_mw=mw, top_mw=mw, owner=no_owners, start_mw=no_steps, end_mw=no_steps, price=no_steps)

    def as_arrays(self) -> dict[str, Floats | Ints]:
        """Its fields under their keys in a checkpoint, which are also its arguments."""
        return {
            "base_mw": self.base_mw,
            "top_mw": self.top_mw,
            "owner": self.owner,
            "start_mw": self.start_mw,
            "end_mw": self.end_mw,
            "price": self.price,
        }

    def take(self, owners: Ints) -> Self:
        """The curves of `owners`, in that order. An owner may be named many times."""
        counts = np.bincount(self.owner, minlength=len(self.base_mw))
        first_step = (counts.cumsum() - counts)[owners]
        counts = counts[owners]
        first_taken = counts.cumsum() - counts
        by_owner = self.owner.argsort(kind="stable")
        steps = by_owner[np.arange(counts.sum()) + np.repeat(first_step - first_taken, counts)]
        return type(self)(
            base_mw=self.base_mw[owners],
            top_mw=self.top_mw[owners],
            owner=np.arange(len(owners)).repeat(counts),
            start_mw=self.start_mw[steps],
            end_mw=self.end_mw[steps],
            price=self.price[steps],
        )

    def repeated(self, owners: int) -> Self:
        """These curves repeated end to end, until there are `owners` of them."""
        count = len(self.base_mw)
        copies = math.ceil(owners / count)
        first_owner = np.arange(copies)[:, None] * count
        owner = (self.owner + first_owner).ravel()
        is_kept = owner < owners
        return type(self)(
            base_mw=np.resize(self.base_mw, owners),
            top_mw=np.resize(self.top_mw, owners),
            owner=owner[is_kept],
            start_mw=np.tile(self.start_mw, copies)[is_kept],
            end_mw=np.tile(self.end_mw, copies)[is_kept],
            price=np.tile(self.price, copies)[is_kept],
        )

    def replacing(self, owners: Ints, new: Self) -> Self:
        """These curves, with those of `owners` replaced by `new`, which has one curve for each."""
        if len(owners) == len(self.base_mw) == 1:
            return new
        base_mw = self.base_mw.copy()
        base_mw[owners] = new.base_mw
        top_mw = self.top_mw.copy()
        top_mw[owners] = new.top_mw
        is_replaced = np.zeros(len(base_mw), dtype=bool)
        is_replaced[owners] = True
        is_kept = ~is_replaced[self.owner]
        return type(self)(
            base_mw=base_mw,
            top_mw=top_mw,
            owner=np.concatenate([self.owner[is_kept], owners[new.owner]]),
            start_mw=np.concatenate([self.start_mw[is_kept], new.start_mw]),
            end_mw=np.concatenate([self.end_mw[is_kept], new.end_mw]),
            price=np.concatenate([self.price[is_kept], new.price]),
        )

    def at(self, price: Floats | float) -> Floats:
        """The MW that each owner clears as a price taker, at one price or at one for each step.

        A bid at exactly the price is accepted.
        """
        is_accepted = price >= self._least_accepting_price
        mw = self.base_mw.copy()
        np.maximum.at(mw, self.owner[is_accepted], self.end_mw[is_accepted])
        return mw

    @cached_property
    def _least_accepting_price(self) -> Floats:
        """The lowest price at which each step is taken. One that gives up a purchase needs a higher one."""
        is_sale = self.start_mw >= 0
        return np.nextafter(self.price, np.where(is_sale, self.price, np.inf))

    def cut(self, low_mw: Floats, high_mw: Floats, scale: Floats | None = None) -> tuple[Floats, Floats]:
        """Clip the curves to their owners' limits. Return the base by owner and the width by step, in MW.

        The limits and `scale`, which multiplies each owner's steps, may have a leading axis of time.
        """
        base_mw = np.minimum(np.maximum(self.base_mw, low_mw), high_mw)
        start_mw, end_mw = self._scaled_steps(scale)
        # Clip to the base and not the lower limit, since a scaled step may begin under an unscaled base.
        start_mw = np.maximum(start_mw, base_mw.take(self.owner, -1))
        end_mw = np.minimum(end_mw, high_mw.take(self.owner, -1))
        return base_mw, np.maximum(end_mw - start_mw, 0.0)

    def cost(self, mw: Floats, scale: Floats | None = None) -> Floats:
        """Each owner's as-bid cost in $/h: the area under its curve from 0 to `mw`, negative if it buys."""
        start_mw, end_mw = self._scaled_steps(scale)
        to_mw = np.minimum(np.maximum(mw[self.owner], start_mw), end_mw)
        from_mw = np.minimum(np.maximum(start_mw, 0), end_mw)
        step_cost = self.price * (to_mw - from_mw)
        return np.bincount(self.owner, step_cost, len(self.base_mw)).astype(float)

    def _scaled_steps(self, scale: Floats | None) -> tuple[Floats, Floats]:
        """The steps' starts and ends in MW, each multiplied by its owner's `scale`."""
        if scale is None:
            return self.start_mw, self.end_mw
        step_scale = scale.take(self.owner, -1)
        return self.start_mw * step_scale, self.end_mw * step_scale
