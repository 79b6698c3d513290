"""Make-whole payments, which cover a committed unit's costs when prices do not."""

from collections.abc import Callable, Iterator

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class MakeWhole(BuiltInRule):
    """The rule that tops a unit's daily revenue up to its cost as bid. Consumers pay, by their meters."""

    name = "make_whole"
    stage = "uplift"

    def __init__(self, cost_as_bid: Callable[[], Floats]) -> None:
        self._cost_as_bid = cost_as_bid
        """Gives the day's energy, no-load and start costs, [interval, unit]."""

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        units = day.registry.units
        credit = np.zeros((1, len(day.registry)))
        credit[0, units] = np.maximum(self._cost_as_bid().sum(axis=0) - day.revenue[units], 0.0)
        yield Posting("make_whole", credit, counterparty=None)
        consumption_mw = day.consumption_mw.sum(axis=0, keepdims=True)
        yield Posting.allocation("make_whole_charge", cost=credit.sum(axis=1), weight=consumption_mw)
