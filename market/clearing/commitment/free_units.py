"""Units that need no commitment. They clear in the pool, where they cost the solver almost nothing."""

from dataclasses import replace
from itertools import compress

import numpy as np

from gridbid.grid.quantities import Flags
from gridbid.grid.units import Unit
from gridbid.market.clearing.commitment.auction import DayAheadAuction, History
from gridbid.market.clearing.ramps import Ramps


def pool_free_units(auction: DayAheadAuction) -> tuple[DayAheadAuction, Flags]:
    """The auction with only the other units as its units, and which those are."""
    participants, curves = auction.parameters.unit_participants, auction.curves
    is_scheduled = curves.base_mw.reshape(auction.hours, -1)[:, participants].max(axis=0) > 0
    is_kept = is_scheduled | np.isin(participants, auction.reserve_offers.participant)
    is_kept |= ~np.fromiter(map(_is_free, auction.units, auction.histories), dtype=bool)
    low_mw, high_mw = auction.low_mw.copy(), auction.high_mw.copy()
    low_mw[:, participants[~is_kept]] = 0.0
    high_mw[:, participants[~is_kept]] = [unit.max_mw for unit in compress(auction.units, ~is_kept)]
    return replace(
        auction,
        parameters=replace(auction.parameters, unit_participants=participants[is_kept]),
        low_mw=low_mw,
        high_mw=high_mw,
        units=tuple(compress(auction.units, is_kept)),
        histories=tuple(compress(auction.histories, is_kept)),
        keep_on=None if auction.keep_on is None else auction.keep_on[:, is_kept],
    ), is_kept


def _is_free(unit: Unit, history: History) -> bool:
    """Always on, at no cost of its own, and able to go anywhere from nothing to its maximum in an hour."""
    is_always_on = unit.must_run and history.is_on == 1 and not history.outage_hours
    if not is_always_on or unit.min_mw or unit.cost.no_load_cost:
        return False
    ramps = Ramps.of(unit, hours=1.0)
    return min(ramps.up_mw, ramps.down_mw) >= unit.max_mw
