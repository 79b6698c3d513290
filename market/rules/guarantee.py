"""A tariff's guarantee that no battery is left out of pocket."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class Guarantee(BuiltInRule):
    """The rule that pays every battery the largest bill that any of them has for the day."""

    name = "guarantee"
    stage = "uplift"

    def __init__(self, devices: Sequence[int]) -> None:
        self._devices = list(devices)

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        bills = -day.revenue[self._devices]
        rebate = np.zeros((1, len(day.registry)))
        rebate[0, self._devices] = bills.max(initial=0.0)
        yield Posting("guarantee", rebate)
