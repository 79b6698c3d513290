"""The rows that the market hands to the run folder. They are plain data, given by column."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridbid.grid.quantities import Flags

Labels = tuple[Sequence[str], ArrayLike]
"""A column of text, as its distinct values and each row's position among them."""
Rows = tuple[str, dict[str, Any], Flags | None]
"""A table's name, its columns, and which of their elements to keep."""


def rows(table: str, where: Flags | None = None, /, **columns: ArrayLike | Labels) -> Rows:
    """Rows of a table, from columns that broadcast to one shape, kept `where` that holds.

    `time` is in the clock's seconds, text is one string or `Labels`, and NaN is a missing value.
    """
    return table, columns, where


def labels(texts: Sequence[str]) -> Labels:
    """The column that holds each of `texts` in turn."""
    return texts, np.arange(len(texts))


class RecordedStates:
    """The rows that strategies add to the `states` table with `view.record`."""

    def __init__(self, agents: Sequence[str]) -> None:
        self._agents = agents
        self._names: dict[str, int] = {}
        self._values = array("d")

    def add(self, time_s: int, participant: int, name: str, value: float) -> None:
        name_code = self._names.setdefault(name, len(self._names))
        self._values.extend((time_s, participant, name_code, value))

    def drain(self) -> Rows:
        """The rows so far, which it then forgets."""
        time_s, participant, name_code, value = np.array(self._values, dtype=float).reshape(-1, 4).T
        names = list(self._names)
        self._names = {}
        self._values = array("d")
        return rows(
            "states",
            time=time_s.astype(np.int64),
            agent=(self._agents, participant.astype(np.int64)),
            name=(names, name_code.astype(np.int64)),
            value=value,
        )
