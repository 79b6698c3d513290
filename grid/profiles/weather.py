"""Seeded noise that is correlated in time and in space."""

from datetime import date
from functools import lru_cache

import numpy as np

from gridbid.grid.network import Network
from gridbid.grid.quantities import FINEST_STEPS, Floats
from gridbid.grid.support.random_streams import stream

ERROR_MEMORY_HOURS = 6.0  # a forecast error fades to 1/e in this time
MEMORY_DAYS = 4  # older shocks are forgotten, so that a day can be drawn without those long before it
CORRELATION_LENGTH_KM = 120.0  # correlation falls to 1/e at about this distance
LOCAL_VARIANCE_SHARE = 0.15  # the part that a bus shares with no other
WAVES = 24  # plane waves that make up the shared field


class Weather:
    """Standard normal fields over a network's buses, each named and keyed by the seed and the date."""

    def __init__(self, seed: int, network: Network | None = None) -> None:
        self.seed = seed
        self._positions_km = dict(zip(network.buses, network.positions_km, strict=True)) if network else {}
        # Fixed waves give every seed the same correlations. A bus with no position lies at the origin.
        std_per_km = np.sqrt(2) / CORRELATION_LENGTH_KM
        self._wave_numbers = stream(0, "waves").normal(0.0, std_per_km, (WAVES // 2, 2))
        self._paths = lru_cache(maxsize=64)(self._draw_paths)
        self._field = lru_cache(maxsize=256)(self._draw_field)

    def noise(self, name: str, bus: int, day: date, memory_hours: float) -> Floats:
        """288 five-minute values whose correlation in time decays over `memory_hours`."""
        return self._field(name, bus, day.toordinal(), memory_hours)

    def _draw_field(self, name: str, bus: int, day: int, memory_hours: float) -> Floats:
        """The noise at a bus: plane waves shared by all buses (random Fourier features), and a local part."""
        position_km = self._positions_km.get(bus) or (0.0, 0.0)
        phase = self._wave_numbers @ position_km
        waves = np.concatenate([np.cos(phase), np.sin(phase)])
        weights = waves / np.sqrt(WAVES // 2)
        shared = weights @ self._paths(name, WAVES, day, memory_hours)
        local = self._draw_paths(f"{name} at {bus}", 1, day, memory_hours)[0]
        hourly = np.sqrt(1 - LOCAL_VARIANCE_SHARE) * shared + np.sqrt(LOCAL_VARIANCE_SHARE) * local
        midpoints_h = (np.arange(FINEST_STEPS) + 0.5) / 12
        return np.asarray(np.interp(midpoints_h, np.arange(25), hourly))

    def _draw_paths(self, name: str, count: int, day: int, memory_hours: float) -> Floats:
        """Moving averages of hourly shocks, as [path, hour], on each hour from midnight to midnight."""
        ordinals = range(day - MEMORY_DAYS, day + 1)
        generators = [stream(self.seed, name, ordinal) for ordinal in ordinals]
        shocks = np.hstack([generator.standard_normal((count, 24)) for generator in generators])
        age_hours = np.arange(24 * MEMORY_DAYS)[::-1]
        kernel = np.exp(-age_hours / memory_hours)
        windows = np.lib.stride_tricks.sliding_window_view(shocks, len(kernel), axis=1)
        paths: Floats = windows @ (kernel / np.linalg.norm(kernel))
        return paths
