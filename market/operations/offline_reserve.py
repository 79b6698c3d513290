"""Offline reserve in real time: the idle fast-start units that can hold it, and their start on a call."""

from collections.abc import Iterator

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.operations.fast_starts import Candidate, FastStarts
from gridbid.market.system import System


class OfflineReserve:
    """One day's offline reserve."""

    def __init__(self, system: System, fast_starts: FastStarts) -> None:
        self._registry = system.registry
        self._fast_starts = fast_starts
        self._is_bought = bool(system.registry.is_offline.any())
        self.is_ready = np.zeros(len(system.registry.units))
        """By unit: 1 if it is idle, and could be started now."""
        self.held_mw = system.positions.day_ahead.reserve_mw[0]
        """The reserve of the latest dispatch, [participant, requirement]. At midnight the awards stand in."""

    def update(self) -> bool:
        """Bring `is_ready` up to date, and say whether it changed."""
        if not self._is_bought:
            return False
        was_ready = self.is_ready
        self.is_ready = np.zeros_like(was_ready)
        self.is_ready[[candidate.unit for candidate in self._fast_starts.ready()]] = 1.0
        return not np.array_equal(self.is_ready, was_ready)

    def to_start(self, called_mw: Floats, is_on: Floats) -> Iterator[Candidate]:
        """The cheapest idle holders that make up what running assets lack of a call, by requirement."""
        registry = self._registry
        called_mw = called_mw * registry.is_offline
        if not called_mw.any():
            return
        is_running = np.ones(len(registry))
        is_running[registry.units] = is_on > 0
        missing_mw = called_mw - is_running @ self.held_mw
        for candidate in self._fast_starts.ready():
            held_mw = self.held_mw[registry.units[candidate.unit]]
            if (np.minimum(held_mw, missing_mw) > TOLERANCE_MW).any():
                missing_mw -= held_mw
                yield candidate
