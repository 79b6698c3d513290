"""What a market hands to the run folder: rows by column, and the log of events. All of it is plain data."""

import json
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridbid.grid.quantities import Flags
from gridbid.market.clock import Clock

ISO = "iso"

Labels = tuple[Sequence[str], ArrayLike]
Rows = tuple[str, dict[str, Any], Flags | None]


def rows(table: str, where: Flags | None = None, /, **columns: ArrayLike | Labels) -> Rows:
    """Columns that broadcast to one shape, kept `where` that holds.

    `time` is in the clock's seconds, text is one string or (names, positions), and NaN is a missing value.
    """
    return table, columns, where


class Log:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.next_seq = 0
        self._events: list[tuple[int, str, str, int | None, str]] = []

    def emit(self, kind: str, actor: str = ISO, cause: int | None = None, /, **data: object) -> int:
        """Note that something happened now, and give its number for others to name as their cause."""
        self._events.append((self._clock.now_s, kind, actor, cause, _encode(data)))
        self.next_seq += 1
        return self.next_seq - 1

    def drain(self) -> Rows:
        events, self._events = self._events, []
        time_s, kinds, actors, causes, data = zip(*events, strict=True) if events else ((),) * 5
        each = np.arange(len(events))
        return rows(
            "events",
            seq=self.next_seq - len(events) + each,
            time=np.array(time_s, dtype=np.int64),
            kind=(kinds, each),
            actor=(actors, each),
            cause=np.array(causes, dtype=float),
            data=(data, each),
        )


class Notes:
    """The rows that strategies add to the `states` table."""

    def __init__(self, clock: Clock, agents: Sequence[str]) -> None:
        self._clock, self._agents = clock, agents
        self._names: dict[str, int] = {}
        self._rows = array("d")

    def record(self, participant: int, name: str, value: float) -> None:
        self._rows.extend(
            (self._clock.now_s, participant, self._names.setdefault(name, len(self._names)), value)
        )

    def drain(self) -> Rows:
        *positions, value = np.array(self._rows, dtype=float).reshape(-1, 4).T
        time_s, agent, name = (column.astype(np.int64) for column in positions)
        names, self._names, self._rows = list(self._names), {}, array("d")
        return rows("states", time=time_s, agent=(self._agents, agent), name=(names, name), value=value)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain).encode
