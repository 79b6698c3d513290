"""The event log, and the public events that agents can listen to."""

import json
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from gridbid.market.clock import Clock
from gridbid.market.tables import Rows, labels, rows

ISO = "iso"  # the operator's name, as an actor in the log and as an account in the ledger

PUBLIC_EVENTS = (
    "forecasts_published",
    "tariff_announced",
    "gate_closed",
    "day_ahead_cleared",
    "prices_broadcast",
    "scarcity",
    "congestion_began",
    "congestion_ended",
    "unit_tripped",
    "unit_returned",
    "line_tripped",
    "line_returned",
    "reserve_called",
    "day_settled",
)


class Event(NamedTuple):
    """An event of the log, as a strategy's `on_event` receives it."""

    kind: str
    time: datetime
    actor: str
    """Who it comes from: "iso", a unit that tripped or returned, or the sender of a message."""
    data: dict[str, Any]
    seq: int
    """Its number in the log."""


class _Entry(NamedTuple):
    """One row of the `events` table."""

    time_s: int
    kind: str
    actor: str
    cause: int | None
    data: str


class EventLog:
    """The log of what happened, in which each event can name an earlier one as its cause."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._next_seq = 0
        self._entries: list[_Entry] = []
        self._listeners: dict[str, list[Callable[[Event], None]]] = {}
        self.latest: dict[str, int] = {}
        """The number of the latest public event of each kind."""

    def emit(self, kind: str, actor: str = ISO, cause: int | None = None, /, **data: object) -> int:
        """Log an event that no agent hears, and return its number."""
        self._entries.append(_Entry(self._clock.now_s, kind, actor, cause, to_json(data)))
        self._next_seq += 1
        return self._next_seq - 1

    def publish(self, kind: str, actor: str = ISO, cause: int | None = None, /, **data: object) -> int:
        """Log one of the `PUBLIC_EVENTS`, pass it to its listeners, and return its number."""
        seq = self.emit(kind, actor, cause, **data)
        self.latest[kind] = seq
        for listener in self._listeners.get(kind, ()):
            own_copy = json.loads(self._entries[-1].data)
            listener(Event(kind=kind, time=self._clock.now, actor=actor, data=own_copy, seq=seq))
        return seq

    def subscribe(self, kinds: Iterable[str], listener: Callable[[Event], None]) -> None:
        for kind in kinds:
            self._listeners.setdefault(kind, []).append(listener)

    def drain(self) -> Rows:
        """The events so far, which it then forgets."""
        entries = self._entries
        self._entries = []
        return rows(
            "events",
            seq=np.arange(self._next_seq - len(entries), self._next_seq),
            time=np.array([entry.time_s for entry in entries], dtype=np.int64),
            kind=labels([entry.kind for entry in entries]),
            actor=labels([entry.actor for entry in entries]),
            cause=np.array([entry.cause for entry in entries], dtype=float),
            data=labels([entry.data for entry in entries]),
        )

    def get_state(self) -> dict[str, Any]:
        return {"next_seq": self._next_seq, "latest": self.latest}

    def set_state(self, state: dict[str, Any]) -> None:
        self._next_seq = state["next_seq"]
        self.latest = state["latest"]


def _as_builtin(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


to_json = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_as_builtin
).encode
