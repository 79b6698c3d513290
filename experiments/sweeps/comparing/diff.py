"""The diff of two runs: the keys and inputs that differ, and the first rows of their tables that do."""

from datetime import datetime
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd

from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.layout import TABLES, table_file
from gridbid.experiments.sweeps.settings import differences, flattened

# Within one instant, causes come before their effects.
CAUSAL_ORDER = ("forecasts", "outages", "bids", "commitment", "dispatch", "prices")
IGNORED_TABLES = ("day_states",)  # it follows from the others, and format 1 lacks it
IGNORED_COLUMNS = ("seq", "cause")  # one more event would shift the numbers of all that follow

Row = dict[str, Any]


class Parting(NamedTuple):
    """The first row of a table in which two runs differ."""

    day: int
    time: datetime
    table: str
    about: Row
    """The columns that say which row it is."""
    first: Row | None
    second: Row | None
    """The figures that differ, or None for a run that has no such row."""


def input_differences(first: Run, second: Run) -> dict[str, tuple[str, str]]:
    """The two values of each scenario key, input file or version that differs."""
    return differences(_inputs(first), _inputs(second))


def _inputs(run: Run) -> dict[str, str]:
    """All that made a run, as text. Paths are from the scenario's folder, so a project's copy is the same."""
    project = str(run.manifest.get("scenario_folder", ""))

    def relative(text: str) -> str:
        is_in_project = project and PurePath(text).is_relative_to(project)
        return text.removeprefix(project)[1:] if is_in_project else text

    inputs = {key: relative(text) for key, text in flattened(run.manifest["scenario"])}
    for file, digest in run.manifest.get("inputs", {}).items():
        inputs[f"file {relative(file)}"] = digest[:12]
    inputs["gridbid's version"] = str(run.manifest.get("gridbid_version"))
    return inputs


def first_differences(first: Run, second: Run) -> list[Parting]:
    """Each table's first differing row on the first day that has any, earliest first.

    There are none if the runs agree on every day that both have.
    """
    shared_days = min(first.manifest["days_completed"], second.manifest["days_completed"])
    for day in range(1, shared_days + 1):
        found = _differences_on(day, first, second)
        if found:
            return sorted(found, key=lambda parting: parting.time)
    return []


def _differences_on(day: int, first: Run, second: Run) -> list[Parting]:
    left_out = (*CAUSAL_ORDER, *IGNORED_TABLES)
    other_tables = [table for table in TABLES if table not in left_out and "time" in TABLES[table]]
    found = []
    for table in (*CAUSAL_ORDER, *other_tables):
        if _file_content(first, table, day) == _file_content(second, table, day):
            continue
        first_rows = first.database.of_days(day, day).frame(f"FROM {table}")
        second_rows = second.database.of_days(day, day).frame(f"FROM {table}")
        if parting := _first_differing_row(day, table, first_rows, second_rows):
            found.append(parting)
    return found


def _file_content(run: Run, table: str, day: int) -> bytes | None:
    file = table_file(run.path, table, day)
    return file.read_bytes() if file.is_file() else None


def _first_differing_row(day: int, table: str, first: pd.DataFrame, second: pd.DataFrame) -> Parting | None:
    columns = {name: kind for name, kind in TABLES[table].items() if name not in IGNORED_COLUMNS}
    figures = [name for name, kind in columns.items() if kind in ("number", "flag") or name == "data"]
    keys = [name for name in columns if name not in figures]
    # Rows that agree in every key, such as the steps of one bid, are matched in order.
    left = first.assign(nth=first.groupby(keys, dropna=False).cumcount())
    right = second.assign(nth=second.groupby(keys, dropna=False).cumcount())
    joined = left.merge(right, "outer", on=[*keys, "nth"], suffixes=("", "_2"), indicator="found_in")
    by_figure = {name: _unequal(joined[name], joined[f"{name}_2"]) for name in figures}
    is_unequal = pd.DataFrame(by_figure, index=joined.index)
    differing = joined[is_unequal.any(axis=1) | (joined.found_in != "both")]
    if differing.empty:
        return None

    earliest: Any = differing.time.idxmin()
    row = differing.loc[[earliest]].to_dict("records")[0]
    unequal = [name for name in figures if is_unequal.loc[earliest, name]]
    return Parting(
        day=day,
        time=row["time"].to_pydatetime(),
        table=table,
        about={key: row[key] for key in keys if key != "time" and pd.notna(row[key])},
        first=None if row["found_in"] == "right_only" else {name: row[name] for name in unequal},
        second=None if row["found_in"] == "left_only" else {name: row[f"{name}_2"] for name in unequal},
    )


def _unequal(first: "pd.Series[Any]", second: "pd.Series[Any]") -> "pd.Series[bool]":
    """Where two columns differ. Two missing values count as equal."""
    are_equal = (first == second).fillna(False)
    are_missing = first.isna() & second.isna()
    return ~(are_equal | are_missing)
