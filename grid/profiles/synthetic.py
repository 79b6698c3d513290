"""Synthetic load, wind and sun. Every parameter here but the RTS load shape is an assumption."""

from abc import abstractmethod
from dataclasses import dataclass
from datetime import date

import numpy as np

from gridbid.grid.profiles.profile import Profile
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.profiles.rts_load import share_of_peak
from gridbid.grid.profiles.weather import ERROR_MEMORY_HOURS, Weather
from gridbid.grid.quantities import FINEST_STEPS, Floats

HOUR_OF_DAY = (np.arange(FINEST_STEPS) + 0.5) / 12


@dataclass(frozen=True)
class _Synthetic(Profile):
    """A model of power whose forecast is what it gives when the forecast error is zero."""

    bus: int
    capacity_mw: float

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return coarsen(self.capacity_mw * self._share(day, weather, 0.0), 24)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        error = weather.noise(f"{type(self).__name__} error", self.bus, day, ERROR_MEMORY_HOURS)
        return self.capacity_mw * self._share(day, weather, error)

    @abstractmethod
    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        """Five-minute shares of capacity, given a standard normal error."""


@dataclass(frozen=True)
class RtsLoad(_Synthetic):
    """The IEEE RTS load model, with `capacity_mw` as the year's forecast peak."""

    error_share: float = 0.015

    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        return share_of_peak(day) * (1 + self.error_share * error)


@dataclass(frozen=True)
class Wind(_Synthetic):
    """A farm's S-shaped answer to weather systems that last about a day, a little stronger at night."""

    error_size: float = 0.3

    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        systems = weather.noise("wind", self.bus, day, memory_hours=20.0)
        night = np.cos(2 * np.pi * (HOUR_OF_DAY - 2) / 24)
        return _logistic(-0.55 + 1.1 * systems + 0.3 * night + self.error_size * error)


@dataclass(frozen=True)
class Solar(_Synthetic):
    """The sun's height at 34° north, with noon at 12:00, dimmed by cloud."""

    error_size: float = 0.45

    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        latitude = np.radians(34.0)
        declination = np.radians(-23.44) * np.cos(2 * np.pi * (day.timetuple().tm_yday + 10) / 365.25)
        hour_angle = 2 * np.pi * (HOUR_OF_DAY - 12) / 24
        height = np.sin(latitude) * np.sin(declination)
        height += np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
        cloud = weather.noise("cloud", self.bus, day, memory_hours=12.0)
        sun: Floats = np.maximum(height, 0.0)
        return sun * _logistic(1.6 + cloud + self.error_size * error)


@dataclass(frozen=True)
class Steady(_Synthetic):
    """Its capacity at all times, like a river in spate."""

    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        return np.ones(FINEST_STEPS)


def _logistic(x: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-x)))
