"""The credit for load that was shed."""

from collections.abc import Iterator

import numpy as np

from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class ShedCredit(BuiltInRule):
    """The rule that repays consumers for load shed at their bus, since their meters show all their demand."""

    name = "shed_credit"

    def __init__(self, shed_positions: slice) -> None:
        self._shed_positions = shed_positions
        """Where the shed load of each bus lies among the ISO's positions."""

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        shed_mw = day.positions.meters.iso_mw[:, self._shed_positions]
        if not shed_mw.any():
            return
        bus = day.registry.bus
        bus_consumption_mw = np.zeros_like(shed_mw)
        np.add.at(bus_consumption_mw.T, bus, day.consumption_mw.T)
        shed_share = np.divide(
            shed_mw, bus_consumption_mw, out=np.zeros_like(shed_mw), where=bus_consumption_mw > 0
        )
        credit_per_mwh = shed_share.clip(max=1) * day.positions.real_time.lmp
        credit = day.consumption_mw * credit_per_mwh[:, bus] * 24 / len(shed_mw)
        yield Posting("shed_credit", credit, counterparty="iso:shed")
