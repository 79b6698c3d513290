"""The reader of timeseries_pointers.csv and simulation_objects.csv, which assign time series to objects."""

from collections.abc import Collection
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridbid.grid.cases.rts_gmlc.folder import Folder, find_file
from gridbid.grid.cases.rts_gmlc.market_series import DAY_AHEAD, MARKETS, REAL_TIME, MarketSeries
from gridbid.grid.cases.rts_gmlc.names import normalise, strip_decimal_zeros
from gridbid.grid.cases.rts_gmlc.series_file import SeriesFile
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.quantities import DAY_S, Floats
from gridbid.grid.support.errors import InputError, suggest


class _Target(NamedTuple):
    """What a series feeds, such as the parameter MW Load of the object 1 in the category Area."""

    category: str
    name: str
    parameter: str


class _Pointer(NamedTuple):
    """A row of timeseries_pointers.csv, and the file that it points to."""

    row: Row
    file: SeriesFile


class Pointers:
    """The index of a case's time series. Every series is cut to the days that its market's files share."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        rows = folder.optional_rows("simulation_objects.csv", "Simulation_Parameters")
        self.settings = {normalise(name): row for name, row in rows}
        """The rows of simulation_objects.csv, each of which has a column for each market."""
        for row in self.settings.values():
            row.table.require(*MARKETS)

        self._pointers: dict[_Target, dict[str, _Pointer]] = {}  # by target, then by market
        self._files: dict[tuple[str, Path], SeriesFile] = {}  # by market and path
        self._used: set[_Target] = set()
        self._read_pointers()

        self.first_day = max(file.first_day for file in self._files.values())
        forecast_days = self._days_covered(DAY_AHEAD) or self._days_covered(REAL_TIME)
        actual_days = self._days_covered(REAL_TIME) or forecast_days
        self._days = {DAY_AHEAD: forecast_days, REAL_TIME: min(forecast_days, actual_days)}

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self._days[REAL_TIME] - 1)

    def object_names(self, category: str) -> list[str]:
        """Return the objects of a category that have a series, as the file spells them."""
        names: list[str] = []
        for target, by_market in self._pointers.items():
            if target.category == normalise(category):
                names.extend(pointer.row.text("Object") for pointer in by_market.values())
        return list(dict.fromkeys(names))

    def constant(self, mw: float) -> MarketSeries:
        """Return series that hold `mw` throughout the case's days."""
        return MarketSeries(
            forecasts_mw=self.constant_in(DAY_AHEAD, mw), actuals_mw=self.constant_in(REAL_TIME, mw)
        )

    def constant_in(self, market: str, mw: float) -> Floats:
        """Return an hourly series, as [day, hour], that holds `mw` throughout one market's days."""
        return np.broadcast_to(mw, (self._days[market], 24))

    def read_by_market(self, category: str, name: str, parameter: str, *aliases: str) -> dict[str, Floats]:
        """Read a parameter's series in each market that has one. Its column is `name` or one of `aliases`."""
        target = _target(category, name, parameter)
        self._used.add(target)
        series = {}
        for market, pointer in self._pointers.get(target, {}).items():
            mw = pointer.file.read_mw(name, *aliases)
            start = (self.first_day - pointer.file.first_day).days
            series[market] = mw[start : start + self._days[market]]
        return series

    def read(self, category: str, name: str, parameter: str, *aliases: str) -> MarketSeries | None:
        """Read a parameter's series for both markets, or return None if neither has one."""
        series = self.read_by_market(category, name, parameter, *aliases)
        if not series:
            return None
        if len(series) == len(MARKETS):
            return MarketSeries(forecasts_mw=series[DAY_AHEAD], actuals_mw=series[REAL_TIME])
        self._folder.notes.add(
            "A series given for one market alone serves both, so its forecast is perfect", name
        )
        [mw] = series.values()
        return MarketSeries(forecasts_mw=mw, actuals_mw=mw[: self._days[REAL_TIME]])

    def check_unused(self, **names_by_category: Collection[str]) -> None:
        """Note the series that nothing has read.

        An unknown object that only one market points to is taken for a misspelling, and is an error.
        """
        for target, by_market in self._pointers.items():
            if target in self._used:
                continue
            row = next(iter(by_market.values())).row
            name = row.text("Object")
            known = names_by_category.get(target.category)
            if known and len(by_market) == 1 and target.name not in map(str.casefold, known):
                raise row.error(f"the case has no {row.text('Category')} {name!r}. {suggest(name, known)}")
            subject = f"{row.text('Parameter')} of {name}"
            self._folder.notes.add("Time series that feed nothing that is modelled are left out", subject)

    def _read_pointers(self) -> None:
        table = self._folder.table("timeseries_pointers.csv", "Data File")
        for row in table.rows:
            market = _read_market(row)
            category = row.text("Category")
            name = strip_decimal_zeros(row.text("Object"))
            target = _target(category, name, row.text("Parameter"))
            by_market = self._pointers.setdefault(target, {})
            if market in by_market:
                raise row.error(f"line {by_market[market].row.line} feeds the same object. Remove one.")
            by_market[market] = _Pointer(row=row, file=self._open_file(row, market))
        if not self._files:
            raise InputError(f"{table.path} points to no time series. Add a row for each area's MW Load.")

    def _open_file(self, row: Row, market: str) -> SeriesFile:
        """Return the file that a row points to. Many rows share a file, which is read once a market."""
        name = row.text("Data File")
        path = find_file(self._folder.path, name)
        if path is None:
            raise row.error(
                f"there is no file {name} from {self._folder.path}. Correct the path, or add the file."
            )
        if (market, path) not in self._files:
            table = self._folder.table(name, "Year")
            self._files[market, path] = SeriesFile(table, self._steps_per_day(market))
        return self._files[market, path]

    def _steps_per_day(self, market: str) -> int | None:
        """Return the steps in a day by the market's Period_Resolution, or None if that is not given."""
        row = self.settings.get("periodresolution")
        if row is None or not row.has(market):
            return None
        steps = DAY_S / row.number(market, minimum=60)
        if not steps.is_integer():
            raise row.error(f"{market} must be a number of seconds that divides a day, such as 300.")
        return int(steps)

    def _days_covered(self, market: str) -> int:
        """Count the days from `first_day` that all of a market's files cover. It is 0 if there are none."""
        last_days = []
        for (file_market, path), file in self._files.items():
            if file_market != market:
                continue
            if file.last_day < self.first_day:
                raise InputError(
                    f"{path} ends on {file.last_day}, but another series begins on {self.first_day}. "
                    "Align them."
                )
            last_days.append(file.last_day)
        if not last_days:
            return 0
        return (min(last_days) - self.first_day).days + 1


def _target(category: str, name: str, parameter: str) -> _Target:
    return _Target(category=normalise(category), name=name.casefold(), parameter=normalise(parameter))


def _read_market(row: Row) -> str:
    text = row.text("Simulation")
    for market in MARKETS:
        if normalise(text) == normalise(market):
            return market
    raise row.error(f"Simulation {text!r} is unknown. {suggest(text, MARKETS)}")
