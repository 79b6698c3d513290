"""The state that the audit carries from one day to the next."""

from typing import Any

import numpy as np

from gridbid.grid.quantities import Floats


class Carryover:
    """All that the audit remembers across midnight."""

    def __init__(self) -> None:
        self.saved: dict[str, Any] = {}
        """Whatever a reader or a check needs tomorrow, under a key of its own."""
        self._last_rows: dict[str, Floats] = {}
        self._last_by_agent: dict[str, dict[str, float]] = {}

    def lagged(self, key: str, values: Floats, initial: Floats | float = np.nan) -> Floats:
        """`values`, [interval, subject], as they were one interval earlier, across midnight too.

        `initial` holds before the run's first interval. Each `key` must be used once a day.
        """
        yesterday = self._last_rows.get(key, initial)
        self._last_rows[key] = values[-1].copy()
        first_row = np.broadcast_to(yesterday, values[:1].shape)
        return np.concatenate([first_row, values[:-1]])

    def lagged_by_agent(self, key: str, names: list[str], values: Floats, initial: Floats | float) -> Floats:
        """Like `lagged`, but columns are matched by the agent's name, since a fork may add agents."""
        yesterday = self._last_by_agent.get(key, {})
        self._last_by_agent[key] = dict(zip(names, values[-1].tolist(), strict=True))
        defaults = np.broadcast_to(initial, len(names))
        first_row = [yesterday.get(name, default) for name, default in zip(names, defaults, strict=True)]
        return np.concatenate([np.array([first_row], dtype=float), values[:-1]])
