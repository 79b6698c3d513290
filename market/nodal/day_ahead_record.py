"""The rows of a nodal day-ahead auction, beside those that every design writes."""

from collections.abc import Iterator

import numpy as np

from gridbid.grid.quantities import Ints
from gridbid.market.clearing.commitment.auction import DayAheadAuction
from gridbid.market.clearing.day_ahead import DayAheadResult
from gridbid.market.clearing.opportunity import lost_opportunity
from gridbid.market.nodal.grid_record import GridRecord
from gridbid.market.nodal.topology import Topology
from gridbid.market.tables import Rows, rows


def day_ahead_rows(
    auction: DayAheadAuction, result: DayAheadResult, topology: Topology, time_s: Ints, is_whole: bool
) -> Iterator[Rows]:
    cleared, record = result.cleared, GridRecord(topology, 24)
    for hour in range(24):
        limits = (limit for limit in cleared.limits if limit.interval == hour)
        record.add(hour, 1.0, cleared.flow_mw[hour], limits, auction.parameters.grid.factors.in_service)
    yield from record.rows("da", time_s)
    yield rows("auctions", time=time_s[:1], market="da", cost=result.cost, bound=result.bound)
    yield rows("day_ahead_costs", time=time_s, cost=cleared.cost[:24])
    unit = [unit.name for unit in auction.units], np.arange(len(auction.units))
    yield rows("commitment", time=time_s[:, None], market="da", agent=unit, is_on=result.is_on[:24])
    if is_whole:  # fractions of units lose nothing
        lost = lost_opportunity(auction, result.is_on, cleared)
        yield rows("lost_opportunity", lost > 1e-4, time=time_s[0], agent=unit, amount=lost)
