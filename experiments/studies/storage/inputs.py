"""The inputs of the storage study: a user's recorded wind speeds."""

from datetime import date
from typing import Self

from pydantic import model_validator

from gridbid.experiments.scenario.files import naming
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.grid.series import SeriesSource, read_series
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.settings import Settings

MIN_DAYS = 7
MAX_DAYS = 91  # a season
MAX_WIND_SPEED_M_S = 120.0


class Inputs(Settings):
    """The keys that `--set` may give the study. Without them the wind is synthetic."""

    wind_speed: SeriesSource | None = None
    """In m/s. Up to a season of it from `start` gives each hour's distribution."""
    start: date | None = None

    @model_validator(mode="after")
    def _check_wind_speed(self) -> Self:
        if self.start and not self.wind_speed:
            raise ValueError("start picks the days of wind_speed. Set wind_speed.file too, or remove it")
        if self.wind_speed and self.wind_speed.power_curve:
            raise ValueError("the study applies its own power curve. Remove wind_speed.power_curve")
        return self


def read_wind_speeds(source: SeriesSource, start: date | None) -> tuple[Floats, list[str]]:
    """The recorded speeds as [day, hour], and the warnings from reading them."""
    with naming("wind_speed"):
        series = read_series(source)
        start = start or series.first_day
        days = min((series.last_day - start).days + 1, MAX_DAYS)
        if days < MIN_DAYS:
            raise InputError(
                f"its last whole day is {series.last_day}. Give at least {MIN_DAYS} days from {start}."
            )
        speeds, warnings = series.on_clock(start, days, HOUR_S)
        if speeds.min() < 0 or speeds.max() > MAX_WIND_SPEED_M_S:
            raise InputError(
                f"it runs from {speeds.min():g} to {speeds.max():g}, which is no wind speed in m/s. "
                "Choose another column, or set wind_speed.scale."
            )
    # The reader's advice to add a power curve does not apply, as the study has its own.
    warnings = [warning for warning in warnings if "power_curve" not in warning]
    return speeds.reshape(days, 24), warnings
