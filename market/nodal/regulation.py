"""Regulation covers what differs from the dispatch, island by island and in proportion to its awards."""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import AuctionParameters


def regulate(parameters: AuctionParameters, excess_mw: Floats, awarded_mw: Floats) -> tuple[Floats, Floats]:
    """From each participant's output beyond its dispatch: the regulation that each gives, and by bus the
    imbalance that nothing covers, which is taken at the island's reference bus.
    """
    island = parameters.grid.island[parameters.bus]
    needed_mw, held_mw = -np.bincount(island, excess_mw), np.bincount(island, awarded_mw)
    given_mw = np.clip(needed_mw, -held_mw, held_mw)
    share = np.divide(given_mw, held_mw, out=np.zeros(len(held_mw)), where=held_mw > 0)
    uncovered_mw = np.zeros(len(parameters.grid.island))
    uncovered_mw[parameters.grid.factors.reference[: len(held_mw)]] = needed_mw - given_mw
    return share[island] * awarded_mw, uncovered_mw
