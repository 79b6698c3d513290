"""Regulation, which covers deviations from dispatch, island by island and in proportion to its awards."""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import AuctionParameters


def regulate(
    parameters: AuctionParameters, excess_mw: Floats, up_mw: Floats, down_mw: Floats
) -> tuple[Floats, Floats]:
    """The regulation that each participant gives, and the imbalance that is left uncovered at each bus.

    `excess_mw` is each one's output beyond its dispatch, and `up_mw` and `down_mw` the regulation that it
    holds. What is left is taken at the island's reference bus.
    """
    grid = parameters.grid
    island = grid.island[parameters.bus]
    needed_mw = -np.bincount(island, excess_mw)
    award_mw = np.where(needed_mw[island] > 0, up_mw, down_mw)
    held_mw = np.bincount(island, award_mw)
    given_mw = np.clip(needed_mw, -held_mw, held_mw)
    share = np.divide(given_mw, held_mw, out=np.zeros(len(held_mw)), where=held_mw > 0)
    uncovered_mw = np.zeros(len(grid.island))
    uncovered_mw[grid.factors.reference[: len(held_mw)]] = needed_mw - given_mw
    return share[island] * award_mw, uncovered_mw
