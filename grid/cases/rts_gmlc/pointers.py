"""timeseries_pointers.csv and simulation_objects.csv: which series feeds which object, and when."""

from collections.abc import Collection
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from gridbid.grid.cases.rts_gmlc.folder import Folder, find_file
from gridbid.grid.cases.rts_gmlc.names import folded, whole_name
from gridbid.grid.cases.rts_gmlc.series_file import SeriesFile
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.quantities import DAY_S, Floats
from gridbid.grid.support.errors import InputError, suggest

SIMULATIONS = ("DAY_AHEAD", "REAL_TIME")
Pair = tuple[Floats, Floats]
"""Forecasts and actuals, each as [day, step] from the case's first day."""


class Pointers:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        settings = folder.optional_rows("simulation_objects.csv", "Simulation_Parameters")
        self.settings = {folded(name): row for name, row in settings}
        for row in self.settings.values():
            row.table.require(*SIMULATIONS)
        self._pointed: dict[tuple[str, str, str], dict[str, tuple[Row, SeriesFile]]] = {}
        self._taken: set[tuple[str, str, str]] = set()
        self._files: dict[tuple[str, Path], SeriesFile] = {}

        table = folder.table("timeseries_pointers.csv", "Data File")
        for row in table.rows:
            simulation = _simulation(row)
            key = _key(row.text("Category"), whole_name(row.text("Object")), row.text("Parameter"))
            if simulation in self._pointed.setdefault(key, {}):
                raise row.error(
                    f"line {self._pointed[key][simulation][0].line} feeds the same object. Remove one."
                )
            self._pointed[key][simulation] = row, self._file(row, simulation)
        if not self._files:
            raise InputError(f"{table.path} points to no time series. Add a row for each area's MW Load.")

        self.first_day = max(file.first_day for file in self._files.values())
        self._forecast_days = self._days_in(SIMULATIONS[0]) or self._days_in(SIMULATIONS[1])
        self._actual_days = min(self._forecast_days, self._days_in(SIMULATIONS[1]) or self._forecast_days)

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self._actual_days - 1)

    def names(self, category: str) -> list[str]:
        rows = (
            row
            for key, both in self._pointed.items()
            if key[0] == folded(category)
            for row, _ in both.values()
        )
        return list(dict.fromkeys(row.text("Object") for row in rows))

    def constant(self, mw: float) -> Pair:
        return np.broadcast_to(mw, (self._forecast_days, 24)), np.broadcast_to(mw, (self._actual_days, 24))

    def each(self, category: str, name: str, parameter: str, *aliases: str) -> list[Floats | None]:
        """Forecasts, then actuals: None where no row points to them. The column may have another name."""
        self._taken.add(key := _key(category, name, parameter))
        found: list[Floats | None] = [None, None]
        for simulation, (_, file) in self._pointed.get(key, {}).items():
            side = SIMULATIONS.index(simulation)
            mw = file.days_mw(name, *aliases)[(self.first_day - file.first_day).days :]
            found[side] = mw[: self._actual_days] if side else mw[: self._forecast_days]
        return found

    def pair(self, category: str, name: str, parameter: str, *aliases: str) -> Pair | None:
        forecasts, actuals = self.each(category, name, parameter, *aliases)
        if forecasts is not None and actuals is not None:
            return forecasts, actuals
        only = actuals if forecasts is None else forecasts
        if only is None:
            return None
        self._folder.notes.add(
            "A series given for one market alone serves both, so its forecast is perfect", name
        )
        return only, only[: self._actual_days]

    def check_unused(self, **names: Collection[str]) -> None:
        """`names` has each category's objects. One that a single market alone points to is misspelt."""
        for key, both in self._pointed.items():
            if key not in self._taken:
                row, _ = next(iter(both.values()))
                known = names.get(key[0])
                if known and len(both) == 1 and key[1] not in map(str.casefold, known):
                    name = row.text("Object")
                    raise row.error(
                        f"the case has no {row.text('Category')} {name!r}. {suggest(name, known)}"
                    )
                subject = f"{row.text('Parameter')} of {row.text('Object')}"
                self._folder.notes.add("Time series that feed nothing that is modelled are left out", subject)

    def _file(self, row: Row, simulation: str) -> SeriesFile:
        name = row.text("Data File")
        path = find_file(self._folder.path, name)
        if path is None:
            raise row.error(
                f"there is no file {name} from {self._folder.path}. Correct the path, or add the file."
            )
        if (simulation, path) not in self._files:
            self._files[simulation, path] = SeriesFile(
                self._folder.table(name, "Year"), self._steps(simulation)
            )
        return self._files[simulation, path]

    def _steps(self, simulation: str) -> int | None:
        row = self.settings.get("periodresolution")
        if row is None or not row.has(simulation):
            return None
        steps = DAY_S / row.number(simulation, least=60)
        if not steps.is_integer():
            raise row.error(f"{simulation} must be a number of seconds that divides a day, such as 300.")
        return int(steps)

    def _days_in(self, simulation: str) -> int:
        """How many days from the first all of a market's files cover; 0 if it has none."""
        ends = {path: file.last_day for (market, path), file in self._files.items() if market == simulation}
        for path, end in ends.items():
            if end < self.first_day:
                raise InputError(
                    f"{path} ends on {end}, but another series begins on {self.first_day}. Align them."
                )
        return (min(ends.values()) - self.first_day).days + 1 if ends else 0


def _key(category: str, name: str, parameter: str) -> tuple[str, str, str]:
    return folded(category), name.casefold(), folded(parameter)


def _simulation(row: Row) -> str:
    text = row.text("Simulation")
    for simulation in SIMULATIONS:
        if folded(text) == folded(simulation):
            return simulation
    raise row.error(f"Simulation {text!r} is unknown. {suggest(text, SIMULATIONS)}")


def combined(function: np.ufunc, one: Pair, other: Pair) -> Pair:
    """`function` of two series, step by step, though their steps or their lengths may differ."""

    def apply(left: Floats, right: Floats) -> Floats:
        days, steps = min(len(left), len(right)), np.lcm(left.shape[1], right.shape[1])
        result: Floats = function(*(mw[:days].repeat(steps // mw.shape[1], axis=1) for mw in (left, right)))
        return result

    return apply(one[0], other[0]), apply(one[1], other[1])
