"""The events that every design logs about its participants."""

from datetime import date

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.clearing.curves import Curves
from gridbid.market.tables import ISO, Log
from gridbid.market.trading.ledger import Ledger
from gridbid.market.trading.outcomes import Outcome
from gridbid.market.trading.roster import Roster


class Diary:
    def __init__(self, roster: Roster, log: Log) -> None:
        self._roster, self._log = roster, log
        self.memory = {"is_cut": np.zeros(len(roster), dtype=bool)}
        self._seen: tuple[object, object] = None, None
        # A unit's ramp and commitment limit its dispatch, but take nothing from its offer.
        self._is_unit = np.isin(np.arange(len(roster)), roster.units)
        self._least_mw, self._most_mw = roster.least_mw * self._is_unit, roster.most_mw * self._is_unit

    def note_cuts(self, curves: Curves, low_mw: Floats, high_mw: Floats) -> None:
        """Log a real-time cut when it begins. `dispatch` has the limits of every interval."""
        if curves is self._seen[0] and low_mw is self._seen[1]:
            return
        self._seen = curves, low_mw
        low_mw, high_mw = np.minimum(low_mw, self._least_mw), np.maximum(high_mw, self._most_mw)
        is_cut = np.maximum(low_mw - curves.base_mw, curves.top_mw - high_mw) > TOLERANCE_MW
        for each in (is_cut > self.memory["is_cut"]).nonzero()[0].tolist():
            self._log.emit(
                "bid_cut",
                self._roster.names[each],
                market="rt",
                product="energy",
                reason="more than the asset can deliver now",
                bid_mw=[float(curves.base_mw[each]), float(curves.top_mw[each])],
                possible_mw=[float(low_mw[each]), float(high_mw[each])],
            )
        self.memory["is_cut"] = is_cut

    def note_awards(self, awards: Outcome, day: date, cause: int) -> int:
        low, high = float(awards.lmp.min()), float(awards.lmp.max())
        cleared = self._log.emit("day_ahead_cleared", ISO, cause, day=str(day), low=low, high=high)
        sold_mwh, bought_mwh = (
            awards.energy_mw.clip(min=0).sum(axis=0),
            -awards.energy_mw.clip(max=0).sum(axis=0),
        )
        totals = np.array([sold_mwh, bought_mwh, awards.reserve_mw.sum(axis=(0, 2))]).T.round(6) + 0.0
        for name, (sold, bought, reserve) in zip(self._roster.names, totals.tolist(), strict=True):
            if sold or bought or reserve:
                self._log.emit(
                    "awarded", name, cleared, sold_mwh=sold, bought_mwh=bought, reserve_mwh=reserve
                )
        return cleared

    def note_settlement(self, ledger: Ledger, costs: Floats) -> None:
        settled = self._log.emit("day_settled")
        totals = np.array([sum(ledger.totals.values()), costs.sum(axis=0)]).T.round(2) + 0.0
        for name, (revenue, cost) in zip(self._roster.names, totals.tolist(), strict=True):
            if revenue or cost:
                self._log.emit("settled", name, settled, revenue=revenue, cost=cost)
