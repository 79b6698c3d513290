"""Make-whole of a unit's whole day at its offers, as in gridbid 0.1. Strategies can pump it.

It refunds whatever a unit offers, its buy-backs included, even if the unit must run or ignores its dispatch.
It is kept for stored runs, and for the study of those loopholes.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.rules.make_whole import MakeWhole
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.allocation import Allocation
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class MakeWholeAsBid(BuiltInRule):
    """The rule that tops a unit's daily revenue up to its cost as bid."""

    name = "make_whole_as_bid"
    stage = "uplift"
    replaces = MakeWhole.name

    def __init__(self, cost_as_bid: Callable[[], Floats], allocation: Allocation) -> None:
        self._cost_as_bid = cost_as_bid
        """Gives the day's energy, no-load and start costs, [interval, unit]."""
        self._allocation = allocation

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        units = day.registry.units
        credit = np.zeros((1, len(day.registry)))
        credit[0, units] = np.maximum(self._cost_as_bid().sum(axis=0) - day.revenue[units], 0.0)
        yield Posting("make_whole", credit, counterparty=None)
        yield self._allocation.charge("make_whole_charge", credit.sum(axis=1), day)
