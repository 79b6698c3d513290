"""What a profile is, and those that need no model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from gridbid.grid.profiles.resampling import coarsen, refine
from gridbid.grid.profiles.weather import ERROR_MEMORY_HOURS, Weather
from gridbid.grid.quantities import FINEST_STEPS, Floats


class Profile(ABC):
    """Power through time. A day's values depend on the date and the weather's seed, and nothing else."""

    @abstractmethod
    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        """24 hourly means, as foreseen on the day before."""

    @abstractmethod
    def actual_mw(self, day: date, weather: Weather) -> Floats:
        """288 five-minute means."""

    @property
    def last_day(self) -> date:
        return date.max


@dataclass(frozen=True, eq=False)
class Recorded(Profile):
    """Data as [day, step] from `first_day`. The steps in a day may be any divisor of 288 from 24 up."""

    first_day: date
    forecasts_mw: Floats
    actuals_mw: Floats
    capacity_mw: float = np.inf

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=len(self.forecasts_mw) - 1)

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return coarsen(self.forecasts_mw[self._row(day, self.forecasts_mw)], 24)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        data, row = self.actuals_mw, self._row(day, self.actuals_mw)
        before = data[row - 1, -1] if row else data[row, 0]
        after = data[row + 1, 0] if row + 1 < len(data) else data[row, -1]
        factor = FINEST_STEPS // data.shape[1]
        return refine(np.concatenate([[before], data[row], [after]]), factor, self.capacity_mw)[
            factor:-factor
        ]

    def _row(self, day: date, data: Floats) -> int:
        row = (day - self.first_day).days
        if not 0 <= row < len(data):
            raise LookupError(f"No data was recorded for {day}.")
        return row


@dataclass(frozen=True)
class Scaled(Profile):
    """A share of another profile, such as one bus's part of an area's load."""

    whole: Profile
    share: float

    @property
    def last_day(self) -> date:
        return self.whole.last_day

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return self.share * self.whole.forecast_mw(day, weather)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        return self.share * self.whole.actual_mw(day, weather)


@dataclass(frozen=True)
class Blurred(Profile):
    """Recorded actuals that came with no forecast: it is made from them, with a seeded relative error."""

    record: Recorded
    bus: int
    error_share: float

    @property
    def last_day(self) -> date:
        return self.record.last_day

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        error = coarsen(weather.noise("recorded error", self.bus, day, ERROR_MEMORY_HOURS), 24)
        forecast_mw = self.record.forecast_mw(day, weather) * np.maximum(1 + self.error_share * error, 0.0)
        return np.asarray(np.minimum(forecast_mw, self.record.capacity_mw))

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        return self.record.actual_mw(day, weather)
