"""Lists of bids, and the matching of one list's bids with equal ones in another."""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints


class BidList(NamedTuple):
    """Bids for one product, with one entry for each bid and each clearing at which it stands."""

    clearing: Ints
    """A position among the market's clearings of the day."""
    agent: Ints
    is_sale: Flags
    mw: Floats
    """Never negative."""
    price: Floats
    """Infinite where any price will do."""

    def take(self, chosen: Flags | Ints) -> "BidList":
        return BidList._make(column[chosen] for column in self)

    def positions_in(self, other: "BidList") -> Ints:
        """The position of an equal bid in `other` for each of these, or -1. No bid there is used twice."""
        columns = [np.concatenate(pair) for pair in zip(other, self, strict=True)]
        # The sort is stable, so each group of equal bids begins with those of `other`.
        order = np.lexsort(columns)
        begins_group = np.arange(len(order)) == 0
        for column in columns:
            begins_group[1:] |= column[order[1:]] != column[order[:-1]]
        group = begins_group.cumsum() - 1
        is_own = order >= len(other.mw)
        available = np.bincount(group[~is_own], minlength=len(order))[group]
        group_start = np.flatnonzero(begins_group)[group]

        # A group's first own bid is paired with its first of `other`, the second with the second, and so on.
        partner = np.arange(len(order)) - available
        is_paired = is_own & (partner < group_start + available)
        positions = np.full(len(self.mw), -1)
        positions[order[is_paired] - len(other.mw)] = order[partner[is_paired]]
        return positions
