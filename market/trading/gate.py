"""Tomorrow's bids once the gate has closed, and their cutting down to what assets can deliver."""

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats
from gridbid.market.clearing.auction import ReserveOffers
from gridbid.market.tables import Log
from gridbid.market.trading.book import Book
from gridbid.market.trading.reserve_offers import reserve_offers
from gridbid.market.trading.roster import Roster

CUT_MW = 1e-4  # a smaller difference is the solver's rounding, and no reason to clear again


class Gate:
    """Arrays run [hour, participant]."""

    def __init__(self, book: Book, roster: Roster, log: Log, cause: int | None) -> None:
        self._book, self._roster, self._log, self._cause = book, roster, log, cause
        self.curves = book.day_ahead_curves()
        self.low_mw, self.high_mw = np.tile(roster.least_mw, (24, 1)), np.tile(roster.most_mw, (24, 1))
        self._reserve_limit_mw = np.tile(roster.reserve_limit_mw, (24, 1, 1))
        self._checked = [each for each in roster.stateful.tolist() if book.day_ahead.get(each)]

        base_mw, top_mw = self.curves.base_mw.reshape(24, -1), self.curves.top_mw.reshape(24, -1)
        too_large = (base_mw < self.low_mw - TOLERANCE_MW) | (top_mw > self.high_mw + TOLERANCE_MW)
        for each in np.flatnonzero(too_large.any(axis=0)).tolist():
            self._note_cut(each, "energy", "beyond the asset's capacity", too_large[:, each])
        self.reserve_offers: ReserveOffers
        for each in self._offer_reserves():
            self._note_cut(each, "reserve", "more than the asset may sell here", np.zeros(24, dtype=bool))

        # What takes any price is sure to clear, so it can be checked before the auction.
        is_certain = (base_mw == top_mw).all(axis=0)
        certain_mw = np.clip(base_mw, self.low_mw, self.high_mw) * is_certain
        self.trim(certain_mw, np.zeros_like(self._reserve_limit_mw))

    def trim(self, energy_mw: Floats, reserve_mw: Floats) -> bool:
        """Lower the limits wherever these awards could not be delivered, and say whether any was."""
        roster, trimmed = self._roster, False
        for each in self._checked:
            awarded_mw, held_mw = energy_mw[:, each], reserve_mw[:, each]
            possible_mw, share = roster.resources[each].deliverable(
                awarded_mw, held_mw @ roster.is_up, held_mw @ roster.is_down
            )
            too_high, too_low = awarded_mw > possible_mw + CUT_MW, awarded_mw < possible_mw - CUT_MW
            unbacked = (1 - share) * held_mw.sum(axis=1) > CUT_MW
            self.high_mw[too_high, each] = possible_mw[too_high]
            self.low_mw[too_low, each] = possible_mw[too_low]
            self._reserve_limit_mw[unbacked, each] = (share[:, None] * held_mw)[unbacked]
            for product, hours in (("energy", too_high | too_low), ("reserve", unbacked)):
                if hours.any():
                    self._note_cut(
                        each, product, "the asset could not deliver it beside its other awards", hours
                    )
                    trimmed = True
        if trimmed:
            self._offer_reserves()
        return trimmed

    def pin(self, energy_mw: Floats, reserve_mw: Floats) -> None:
        """After a `trim` of these awards, leave the assets no other choice than what remains of them."""
        pinned = np.s_[:, self._checked]
        self.low_mw[pinned] = self.high_mw[pinned] = np.clip(energy_mw, self.low_mw, self.high_mw)[pinned]
        self._reserve_limit_mw[pinned] = np.minimum(self._reserve_limit_mw, reserve_mw)[pinned]
        self._offer_reserves()

    def _offer_reserves(self) -> list[int]:
        self.reserve_offers, cut = reserve_offers(self._book.day_ahead, self._roster, self._reserve_limit_mw)
        return cut

    def _note_cut(self, participant: int, product: str, reason: str, hours: Flags) -> None:
        name, when = self._roster.names[participant], {"hours": np.flatnonzero(hours)} if hours.any() else {}
        self._log.emit("bid_cut", name, self._cause, market="da", product=product, reason=reason, **when)
