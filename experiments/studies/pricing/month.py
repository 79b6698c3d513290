"""A month of hourly load and of nine farms' wind, either synthetic or from the user's series."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from gridbid.experiments.scenario.files import naming
from gridbid.experiments.studies.sources import read_sources
from gridbid.grid.profiles import Profile, RtsLoad, Weather, Wind
from gridbid.grid.profiles.resampling import downsample
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.grid.series import Series, SeriesSource
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.random_streams import stream

MONTH_DAYS = 30
START = date(2009, 9, 1)
MEAN_LOAD_MW = 15400.0  # the paper's
FARMS_MW = (40.0, 60.0, 75.0, 100.0, 100.0, 120.0, 140.0, 180.0, 200.0)  # the paper: "most under 150"


class Month(NamedTuple):
    """The hourly load and wind of consecutive days."""

    start: date
    load_mw: Floats
    """[day, hour]"""
    wind_mw: Floats
    """[farm, day, hour]"""
    note: str = ""
    """How the user's series were repaired or scaled."""

    def first_day_repeated(self, days: int) -> "Month":
        return Month(
            start=self.start,
            load_mw=self.load_mw[:1].repeat(days, axis=0),
            wind_mw=self.wind_mw[:, :1].repeat(days, axis=1),
        )


def prepare_month(
    seed: int, load: SeriesSource | None, wind: SeriesSource | None, start: date | None
) -> Month:
    """The study's month, with the user's series scaled to the paper's system."""
    recorded = read_sources(load=load, wind=wind)
    start = start or max((series.first_day for series in recorded.values()), default=START)
    if not date(1900, 1, 1) <= start <= date(2199, 1, 1):
        raise InputError(f"start: {start} is not from 1900 to 2198. Choose another day.")

    notes: list[str] = []
    if load:
        load_mw, warnings = _recorded_mw("load", recorded["load"], start)
        notes += warnings
    else:
        load_mw = _synthetic_load_mw(seed, start)
    if abs(load_mw.mean() / MEAN_LOAD_MW - 1) > 0.2:
        notes.append(f"The load's mean of {load_mw.mean():,.0f} MW was scaled to suit the paper's curve.")
        load_mw = load_mw * MEAN_LOAD_MW / load_mw.mean()

    if wind:
        recorded_mw, warnings = _recorded_mw("wind", recorded["wind"], start)
        capacity_factor = recorded_mw.clip(min=0.0) / recorded_mw.max()
        notes += warnings
        notes.append("Every farm follows the wind series, and gives its rating at the month's peak.")
    else:
        farms = [Wind(bus=farm, capacity_mw=1.0) for farm in range(len(FARMS_MW))]
        capacity_factor = np.array([_sample_profile(farm, seed, start) for farm in farms])
    wind_mw = np.array(FARMS_MW)[:, None, None] * capacity_factor
    return Month(start=start, load_mw=load_mw, wind_mw=wind_mw, note=" ".join(notes))


def _recorded_mw(key: str, series: Series, start: date) -> tuple[Floats, list[str]]:
    """A month of a user's series as [day, hour], and the warnings from reading it."""
    with naming(key):
        values, warnings = series.on_clock(start, MONTH_DAYS, HOUR_S)
    if values.mean() <= 0 or (key == "load" and values.min() < 0):
        raise InputError(
            f"{key}: is not positive in the {MONTH_DAYS} days from {start}. Name a column of MW."
        )
    return values.reshape(MONTH_DAYS, 24), [*series.warnings, *warnings]


def _synthetic_load_mw(seed: int, start: date) -> Floats:
    """The IEEE RTS load shape on a steady base, for a daily swing of about a third of the mean."""
    shape = _sample_profile(RtsLoad(bus=0, capacity_mw=1.0), seed, start)
    level_at_midnight = 1 + 0.02 * stream(seed, "study", "load level").standard_normal(MONTH_DAYS + 1)
    elapsed_days = np.arange(MONTH_DAYS * 24) / 24
    level = np.interp(elapsed_days, np.arange(MONTH_DAYS + 1), level_at_midnight)
    load = (0.25 + 0.75 * shape / shape.mean()) * level.reshape(MONTH_DAYS, 24)
    return np.asarray(MEAN_LOAD_MW * load / load.mean())


def _sample_profile(profile: Profile, seed: int, start: date) -> Floats:
    """A month of a synthetic profile, as [day, hour]."""
    weather = Weather(seed)
    dates = [start + timedelta(days=day) for day in range(MONTH_DAYS)]
    return np.array([downsample(profile.actual_mw(day, weather), 24) for day in dates])
