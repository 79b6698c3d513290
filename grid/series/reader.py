"""From a path to a series: rows, then times, then values, then one clock."""

from os import PathLike, fspath
from typing import Any

import numpy as np
from pydantic import ValidationError

from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.series.cells.names import says
from gridbid.grid.series.conversion import convert
from gridbid.grid.series.reading import Reading, listed, option
from gridbid.grid.series.series import Series
from gridbid.grid.series.source import SeriesSource
from gridbid.grid.series.tables.selection import select
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.changes import Wall
from gridbid.grid.series.times.clock import Timeline, timeline
from gridbid.grid.series.times.columns import TimeColumns, find_time_columns, is_about_time
from gridbid.grid.series.times.rows import read_stamps
from gridbid.grid.series.times.steps import commonest, intervals
from gridbid.grid.series.times.unstamped import count_off
from gridbid.grid.series.values import read_values
from gridbid.grid.support.errors import InputError, suggest


def read_series(source: SeriesSource | str | PathLike[str], **options: Any) -> Series:
    """Read one series from a file, an archive or a folder. `options` are the fields of `SeriesSource`."""
    reading = Reading(_validated(source, options))
    table, name = select(reading)
    columns = find_time_columns(table, reading)
    if columns and reading.source.start:
        raise reading.error(
            f"the rows have their own times in {listed(columns.names)}. Leave {option('start')} out."
        )
    table, line, lengths_s, values = (
        _stamped(table, columns, name, reading) if columns else _unstamped(table, name, reading)
    )
    rows = _one_row_a_time(table, line.starts_s, values, [name, *(columns.names if columns else ())], reading)
    starts_s, lengths_s = line.starts_s[rows], lengths_s[rows]
    durations_s = np.append(np.minimum(lengths_s[:-1], np.diff(starts_s)), lengths_s[-1])
    step_s = commonest(durations_s)
    if uneven := np.count_nonzero(durations_s != step_s):
        reading.notes.append(f"{uneven} interval(s) differ from the usual step, and count by their length.")
    values = convert(values[rows], durations_s, name, reading)
    return Series(
        name=reading.source.file,
        times=starts_s.astype("datetime64[s]"),
        durations_s=durations_s,
        values=values,
        step_s=step_s,
        zone=line.zone,
        utc_offset_s=line.utc_offset_s,
        notes=tuple(reading.notes),
        warnings=tuple(reading.warnings),
        files=tuple(reading.files),
    )


def _validated(source: SeriesSource | str | PathLike[str], options: dict[str, Any]) -> SeriesSource:
    fields = source.model_dump() if isinstance(source, SeriesSource) else {"file": fspath(source)}
    try:
        return SeriesSource.model_validate(fields | options)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key, problem = str(error["loc"][0]), error["msg"].removeprefix("Value error, ")
        if error["type"] == "extra_forbidden":
            problem = f"no such option. {suggest(key, SeriesSource.model_fields)}"
        raise InputError(f"{fields['file']}: {option(key)}: {problem}") from None


def _stamped(
    table: Table, columns: TimeColumns, name: str, reading: Reading
) -> tuple[Table, Timeline, Ints, Floats]:
    reading.notes.append(f"Times are from {listed(columns.names)}.")
    stamps = read_stamps(table, columns, name, reading)
    values = read_values(stamps.table, name, reading)
    starts_s, lengths_s, ending = intervals(stamps, reading)
    rows = np.flatnonzero(~np.isnan(values))
    table, zones = stamps.table, stamps.zones
    if rows.size < values.size:
        reading.notes.append(f"{values.size - rows.size} time(s) have no value.")
        table, zones = table.take(rows.tolist()), [zones[row] for row in rows]
    wall = Wall(
        starts_s[rows],
        lengths_s[rows],
        values[rows],
        stamps.flags[rows],
        stamps.midnights_s[rows],
        ending,
        stamps.counted,
    )
    named = [*columns.date, *filter(None, [columns.time])]
    return table, timeline(wall, zones, table, named, reading), wall.lengths_s, wall.values


def _unstamped(table: Table, name: str, reading: Reading) -> tuple[Table, Timeline, Ints, Floats]:
    line, step_s = count_off(table, reading)
    for row in np.flatnonzero(np.diff(table.lines) > 1)[:1]:
        raise table.error(
            row + 1,
            "without times, the empty line above may be a missing value. Write NA in it, or remove it.",
        )
    values = read_values(table, name, reading)
    rows = np.flatnonzero(~np.isnan(values))
    return (
        table.take(rows.tolist()),
        line._replace(starts_s=line.starts_s[rows]),
        np.full(rows.size, step_s),
        values[rows],
    )


def _one_row_a_time(table: Table, starts_s: Ints, values: Floats, used: list[str], reading: Reading) -> Ints:
    """The rows in order of time, without exact repeats. Two values for one time are an error."""
    order = np.argsort(starts_s, kind="stable")
    repeats = np.diff(starts_s[order]) == 0
    if (clashes := np.flatnonzero(repeats & (values[order][1:] != values[order][:-1]))).size:
        first, second = order[clashes[0]], order[clashes[0] + 1]
        raise table.error(
            second,
            f"this time has another value at {table.place(first)}. {_remedy(table, first, second, used)}",
        )
    if repeats.any():
        reading.notes.append(f"Dropped {repeats.sum()} row(s) that repeat another's time and value.")
    return np.delete(order, np.flatnonzero(repeats) + 1)


def _remedy(table: Table, first: int, second: int, used: list[str]) -> str:
    keys = [
        name
        for name in table.names
        if name not in used
        and not is_about_time(name)
        and table.column(name)[first] != table.column(name)[second]
        if not table.holds(name, "number") or says(name, "[a-z]*id|node|bus|zone|area|version")
    ]
    if keys:
        key = min(keys, key=lambda name: table.holds(name, "number"))
        return f"Choose rows with {option('where')}: {key!r} is one of {listed(table.column(key))}."
    if table.places[first] != table.places[second]:
        return f"Name one file, or one {option('sheet')}."
    return (
        f"Remove one, use {option('where')}, or set {option('timezone')} if the clock changes here. "
        "If a column numbers the hours or periods, name it Hour or Period."
    )
