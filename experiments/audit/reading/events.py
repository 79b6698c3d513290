"""The events that bear on a day's figures."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gridbid.experiments.audit.reading.files import Files
from gridbid.grid.quantities import DAY_S, HOUR_S

ABOUT_TOMORROW = ("scarcity", "bid_cut", "tariff_announced")


class Event(NamedTuple):
    second: int
    actor: str
    data: dict[str, Any]


class Events:
    """The first day's file begins with its eve. Other days get what was decided for them from `carried`."""

    def __init__(self, files: Files, number: int, carried: dict[str, Any]) -> None:
        self._files, self._rows = files, files.read("events", number)
        self.decided: dict[str, list[Event]] = carried.get("decided") or self._ahead(-1)
        """By kind: what the day-ahead market logged about this day."""
        carried["decided"] = self._ahead(0)

    def today(self, kind: str, day: int = 0) -> Iterator[Event]:
        rows = self._rows.having(kind=kind)
        for second, actor, data in rows.only(rows["time"] // DAY_S == day).each("time", "actor", "data"):
            with self._files.trusting(f"an event of the kind {kind}"):
                event = Event(second, actor, {**json.loads(data)})
            yield event

    def scarcity_mw(self, market: str, periods: int, **what: object) -> np.typing.NDArray[np.float64]:
        """By period: the most that an event says was short of this, or zero."""
        mw = np.zeros(periods)
        for second, actor, data in self.decided["scarcity"] if market == "da" else self.today("scarcity"):
            if actor == "iso" and data.get("market") == market and all(data.get(x) == what[x] for x in what):
                period = data.get("hour", 0) * HOUR_S if market == "da" else second
                period = period * periods // DAY_S
                mw[period] = max(mw[period], data.get("mw", 0.0))
        return mw

    def _ahead(self, day: int) -> dict[str, list[Event]]:
        return {
            kind: [event for event in self.today(kind, day) if event.data.get("market", "da") == "da"]
            for kind in ABOUT_TOMORROW
        }
