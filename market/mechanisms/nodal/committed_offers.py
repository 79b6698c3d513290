"""The offers on which the ISO committed the units, to which make-whole holds them."""

from typing import Any

import numpy as np

from gridbid.market.clearing.curves import Curves
from gridbid.market.mechanisms.nodal.unit_offers import OfferedDay

MIN_COMMITMENT = 1e-6  # less is the solver's rounding


class CommittedOffers:
    """Each unit's offer at commitment.

    Within its day-ahead schedule, that is its day-ahead offer. Outside it, it is the real-time offer that
    stood when the unit began to run outside it, which may have been on an earlier day.
    """

    def __init__(self) -> None:
        self._last_offers: Curves | None = None
        """Those of the last interval before midnight."""
        self._was_added = np.zeros(0, dtype=bool)
        """By unit, whether it then ran outside its day-ahead schedule."""

    def advance(self, day: OfferedDay) -> Curves:
        """The offers for the day that has just ended. The owner of each is interval × units + unit."""
        intervals, units = day.is_on.shape
        if self._last_offers is None:
            self._last_offers = Curves.fixed(np.zeros(units))
            self._was_added = np.zeros(units, dtype=bool)
        is_scheduled = day.day_ahead_is_on > MIN_COMMITMENT
        is_added = (day.is_on > MIN_COMMITMENT) & ~is_scheduled
        is_continued = is_added & np.vstack([self._was_added, is_added[:-1]])
        interval = np.arange(intervals)[:, None]
        began = np.maximum.accumulate(np.where(is_continued, -1, interval), axis=0)  # -1 is yesterday

        candidates = Curves.joined([day.day_ahead_offers, self._last_offers, day.real_time_offers])
        source = np.where(is_scheduled, interval, intervals + 1 + began)
        owners = source * units + np.arange(units)
        self._last_offers = candidates.take(owners[-1])
        self._was_added = is_added[-1]
        return candidates.take(owners.ravel())

    def get_state(self) -> dict[str, Any]:
        offers = None if self._last_offers is None else self._last_offers.as_arrays()
        return {"last_offers": offers, "was_added": self._was_added}

    def set_state(self, state: dict[str, Any]) -> None:
        self._last_offers = None if state["last_offers"] is None else Curves(**state["last_offers"])
        self._was_added = state["was_added"]
