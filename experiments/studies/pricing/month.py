"""A month of hourly load and of nine farms' wind: synthetic, or the user's."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from gridbid.experiments.scenario.files import naming
from gridbid.grid.profiles import Profile, RtsLoad, Weather, Wind
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.grid.series import Series, SeriesSource, read_series
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.random_streams import stream

DAYS = 30
START = date(2009, 9, 1)
MEAN_LOAD_MW = 15400.0
FARMS_MW = (40.0, 60.0, 75.0, 100.0, 100.0, 120.0, 140.0, 180.0, 200.0)  # the paper: "most under 150"


class Month(NamedTuple):
    start: date
    load_mw: Floats
    """[day, hour]"""
    wind_mw: Floats
    """[farm, day, hour]"""
    note: str = ""

    def first_day_repeated(self, days: int) -> "Month":
        return Month(
            self.start, self.load_mw[:1].repeat(days, axis=0), self.wind_mw[:, :1].repeat(days, axis=1)
        )


def prepare(seed: int, load: SeriesSource | None, wind: SeriesSource | None, start: date | None) -> Month:
    series = {}
    for key, source in (("load", load), ("wind", wind)):
        if source:
            with naming(key):
                series[key] = read_series(source)
    first_day = start or max((each.first_day for each in series.values()), default=START)
    if not date(1900, 1, 1) <= first_day <= date(2199, 1, 1):
        raise InputError(f"start: {first_day} is not from 1900 to 2198. Choose another day.")
    notes: list[str] = []

    def hourly(key: str, synthetic: Callable[[], Floats]) -> Floats:
        return _recorded(key, series[key], first_day, notes) if key in series else synthetic()

    load_mw = hourly("load", lambda: _synthetic_load_mw(seed, first_day))
    if abs(load_mw.mean() / MEAN_LOAD_MW - 1) > 0.2:
        notes.append(f"The load's mean of {load_mw.mean():,.0f} MW was scaled to suit the paper's curve.")
        load_mw = load_mw * MEAN_LOAD_MW / load_mw.mean()
    farms = range(len(FARMS_MW))
    share = hourly("wind", lambda: np.array([_drawn(Wind(farm, 1.0), seed, first_day) for farm in farms]))
    if wind:
        share = share.clip(min=0.0) / share.max()
        notes.append("Every farm follows the wind series, and gives its rating at the month's peak.")
    return Month(first_day, load_mw, np.array(FARMS_MW)[:, None, None] * share, " ".join(notes))


def _recorded(key: str, series: Series, start: date, notes: list[str]) -> Floats:
    with naming(key):
        values, warnings = series.on_clock(start, DAYS, HOUR_S)
    if values.mean() <= 0 or (key == "load" and values.min() < 0):
        raise InputError(f"{key}: is not positive in the {DAYS} days from {start}. Name a column of MW.")
    notes += [*series.warnings, *warnings]
    return values.reshape(DAYS, 24)


def _synthetic_load_mw(seed: int, start: date) -> Floats:
    """The RTS shapes on a steady base, for a daily swing of about a third of the mean."""
    shape = _drawn(RtsLoad(0, 1.0), seed, start)
    level = 1 + 0.02 * stream(seed, "study", "load level").standard_normal(DAYS + 1)
    drift = np.interp(np.arange(DAYS * 24) / 24, np.arange(DAYS + 1), level).reshape(DAYS, 24)
    load = (0.25 + 0.75 * shape / shape.mean()) * drift
    return np.asarray(MEAN_LOAD_MW * load / load.mean())


def _drawn(profile: Profile, seed: int, start: date) -> Floats:
    weather = Weather(seed)
    return np.array([coarsen(profile.actual_mw(start + timedelta(day), weather), 24) for day in range(DAYS)])
