"""What differs between two runs' scenarios, and where their tables first do."""

from datetime import datetime
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd

from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.layout import TABLES, table_file
from gridbid.experiments.sweeps.settings import differences, flattened

# Within one instant, causes come before their effects.
FIRST = ("forecasts", "outages", "bids", "commitment", "dispatch", "prices")
NUMBERING = ("seq", "cause")  # one more event would shift all that follow

Row = dict[str, Any]


class Parting(NamedTuple):
    day: int
    time: datetime
    table: str
    about: Row
    """The columns that say which row it is."""
    first: Row | None
    second: Row | None
    """The figures that differ, or None for a run that has no such row."""


def changes(first: Run, second: Run) -> dict[str, tuple[str, str]]:
    return differences(_making(first), _making(second))


def _making(run: Run) -> dict[str, str]:
    """With paths from the scenario's folder, so that a copy of a project differs in nothing."""
    home = str(run.manifest.get("scenario_folder", ""))

    def shortened(text: str) -> str:
        return text.removeprefix(home)[1:] if home and PurePath(text).is_relative_to(home) else text

    making = {key: shortened(text) for key, text in flattened(run.manifest["scenario"])}
    making |= {f"file {shortened(file)}": x[:12] for file, x in run.manifest.get("inputs", {}).items()}
    return making | {"gridbid's version": str(run.manifest.get("gridbid_version"))}


def partings(first: Run, second: Run) -> list[Parting]:
    """Earliest first. There are none if the runs agree on every day that both have."""
    tables = [*FIRST, *(table for table in TABLES if table not in FIRST and "time" in TABLES[table])]
    for day in range(1, min(run.manifest["days_completed"] for run in (first, second)) + 1):
        unlike = [table for table in tables if _bytes(first, table, day) != _bytes(second, table, day)]
        databases = [run.database.of_days(day, day) for run in (first, second) if unlike]
        found = (_parting(day, table, *(x.frame(f"FROM {table}") for x in databases)) for table in unlike)
        if parted := sorted(filter(None, found), key=lambda parting: parting.time):
            return parted
    return []


def _bytes(run: Run, table: str, day: int) -> bytes | None:
    file = table_file(run.path, table, day)
    return file.read_bytes() if file.is_file() else None


def _parting(day: int, table: str, first: pd.DataFrame, second: pd.DataFrame) -> Parting | None:
    columns = {name: kind for name, kind in TABLES[table].items() if name not in NUMBERING}
    figures = [name for name, kind in columns.items() if kind in ("number", "flag") or name == "data"]
    keys = [name for name in columns if name not in figures]
    # Rows that agree in every key, such as the steps of one bid, are matched in order.
    left, right = (x.assign(nth=x.groupby(keys, dropna=False).cumcount()) for x in (first, second))
    both = left.merge(right, "outer", on=[*keys, "nth"], suffixes=("", "_2"), indicator="found_in")
    differs = pd.DataFrame({name: _unequal(both[name], both[f"{name}_2"]) for name in figures}, both.index)
    parted = both[differs.any(axis=1) | (both.found_in != "both")]
    if parted.empty:
        return None
    at: Any = parted.time.idxmin()
    row = parted.loc[[at]].to_dict("records")[0]
    shown = [name for name in figures if differs.loc[at, name]]
    return Parting(
        day,
        row["time"].to_pydatetime(),
        table,
        {key: row[key] for key in keys if key != "time" and pd.notna(row[key])},
        None if row["found_in"] == "right_only" else {name: row[name] for name in shown},
        None if row["found_in"] == "left_only" else {name: row[f"{name}_2"] for name in shown},
    )


def _unequal(first: "pd.Series[Any]", second: "pd.Series[Any]") -> "pd.Series[bool]":
    return ~((first == second).fillna(False) | (first.isna() & second.isna()))
