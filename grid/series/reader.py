"""The reader of a series: it selects the rows, parses their times and values, and puts them on one clock."""

from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.series.cells.names import has_word
from gridbid.grid.series.context import ReadContext, option, quote_list
from gridbid.grid.series.conversion import convert_units
from gridbid.grid.series.selection import select_table
from gridbid.grid.series.series import Series
from gridbid.grid.series.source import SeriesSource
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import TimeColumns, find_time_columns, is_time_name
from gridbid.grid.series.times.daylight_saving import WallClockRows
from gridbid.grid.series.times.intervals import infer_intervals, typical_step_s
from gridbid.grid.series.times.row_times import read_row_times
from gridbid.grid.series.times.timeline import Timeline, build_timeline
from gridbid.grid.series.times.untimed import build_regular_timeline
from gridbid.grid.series.values import read_values
from gridbid.grid.support.errors import InputError, suggest


class _Observations(NamedTuple):
    """The rows that have both a time and a value, in the file's order."""

    table: Table
    timeline: Timeline
    durations_s: Ints
    values: Floats


def read_series(source: SeriesSource | str | PathLike[str], **options: Any) -> Series:
    """Read one series from a file, an archive or a folder. `options` are the fields of `SeriesSource`."""
    context = ReadContext(_validate_source(source, options))
    table, value_column = select_table(context)
    time_columns = find_time_columns(table, context)
    used_columns = [value_column]
    if time_columns:
        observations = _read_timed_rows(table, time_columns, value_column, context)
        used_columns += time_columns.names
    else:
        observations = _read_untimed_rows(table, value_column, context)

    rows = _sort_and_deduplicate(observations, used_columns, context)
    starts_s = observations.timeline.starts_s[rows]
    durations_s = _trim_overlaps(starts_s, observations.durations_s[rows])
    step_s = typical_step_s(durations_s)
    if uneven := np.count_nonzero(durations_s != step_s):
        context.notes.append(f"{uneven} interval(s) differ from the usual step, and count by their length.")
    values = convert_units(observations.values[rows], durations_s, value_column, context)
    return Series(
        name=context.source.file,
        times=starts_s.astype("datetime64[s]"),
        durations_s=durations_s,
        values=values,
        step_s=step_s,
        zone=observations.timeline.zone,
        utc_offset_s=observations.timeline.utc_offset_s,
        notes=tuple(context.notes),
        warnings=tuple(context.warnings),
        files=tuple(context.files),
    )


def _validate_source(source: SeriesSource | str | PathLike[str], options: dict[str, Any]) -> SeriesSource:
    fields = source.model_dump() if isinstance(source, SeriesSource) else {"file": fspath(source)}
    try:
        return SeriesSource.model_validate(fields | options)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = str(error["loc"][0])
        problem = error["msg"].removeprefix("Value error, ")
        if error["type"] == "extra_forbidden":
            problem = f"no such option. {suggest(key, SeriesSource.model_fields)}"
        raise InputError(f"{fields['file']}: {option(key)}: {problem}") from None


def _read_timed_rows(
    table: Table, columns: TimeColumns, value_column: str, context: ReadContext
) -> _Observations:
    if context.source.start:
        raise context.error(
            f"the rows have their own times in {quote_list(columns.names)}. Leave {option('start')} out."
        )
    context.notes.append(f"Times are from {quote_list(columns.names)}.")
    times = read_row_times(table, columns, value_column, context)
    table = times.table
    zone_labels = times.zone_labels
    values = read_values(table, value_column, context)
    intervals = infer_intervals(times, context)

    rows = np.flatnonzero(~np.isnan(values))
    if rows.size < values.size:
        context.notes.append(f"{values.size - rows.size} time(s) have no value.")
        table = table.take(rows.tolist())
        zone_labels = [zone_labels[row] for row in rows]
    wall = WallClockRows(
        starts_s=intervals.starts_s[rows],
        durations_s=intervals.durations_s[rows],
        values=values[rows],
        dst_flags=times.dst_flags[rows],
        midnights_s=times.midnights_s[rows],
        is_interval_ending=intervals.is_interval_ending,
        has_period_numbers=times.has_period_numbers,
    )
    timeline = build_timeline(wall, zone_labels, table, columns, context)
    return _Observations(table=table, timeline=timeline, durations_s=wall.durations_s, values=wall.values)


def _read_untimed_rows(table: Table, value_column: str, context: ReadContext) -> _Observations:
    timeline, step_s = build_regular_timeline(table, context)
    before_empty_line = np.flatnonzero(np.diff(table.lines) > 1)
    if before_empty_line.size:
        raise table.error(
            before_empty_line[0] + 1,
            "without times, the empty line above may be a missing value. Write NA in it, or remove it.",
        )
    values = read_values(table, value_column, context)
    rows = np.flatnonzero(~np.isnan(values))
    return _Observations(
        table=table.take(rows.tolist()),
        timeline=timeline._replace(starts_s=timeline.starts_s[rows]),
        durations_s=np.full(rows.size, step_s),
        values=values[rows],
    )


def _sort_and_deduplicate(observations: _Observations, used_columns: list[str], context: ReadContext) -> Ints:
    """The row numbers in order of time, without exact duplicates. Two values for one time are an error."""
    table = observations.table
    starts_s = observations.timeline.starts_s
    order = np.argsort(starts_s, kind="stable")
    values = observations.values[order]
    same_time = np.diff(starts_s[order]) == 0
    conflicts = np.flatnonzero(same_time & (values[1:] != values[:-1]))
    if conflicts.size:
        first = order[conflicts[0]]
        second = order[conflicts[0] + 1]
        advice = _advise_on_conflict(table, first, second, used_columns)
        raise table.error(second, f"this time has another value at {table.location(first)}. {advice}")
    if same_time.any():
        context.notes.append(f"Dropped {same_time.sum()} row(s) that repeat another's time and value.")
    return np.delete(order, np.flatnonzero(same_time) + 1)


def _advise_on_conflict(table: Table, first: int, second: int, used_columns: list[str]) -> str:
    """A sentence on how to choose between two rows that give one time different values."""
    unused = [name for name in table.names if name not in used_columns and not is_time_name(name)]
    differing = [name for name in unused if table.column(name)[first] != table.column(name)[second]]
    keys = [
        name
        for name in differing
        if not table.holds(name, "number") or has_word(name, "[a-z]*id|node|bus|zone|area|version")
    ]
    if keys:
        key = min(keys, key=lambda name: table.holds(name, "number"))  # a column of text reads better
        return f"Choose rows with {option('where')}: {key!r} is one of {quote_list(table.column(key))}."
    if table.origins[first] != table.origins[second]:
        return f"Name one file, or one {option('sheet')}."
    return (
        f"Remove one, use {option('where')}, or set {option('timezone')} if the clock changes here. "
        "If a column numbers the hours or periods, name it Hour or Period."
    )


def _trim_overlaps(starts_s: Ints, durations_s: Ints) -> Ints:
    """The durations, shortened so that no interval runs past the start of the next."""
    trimmed_s = np.minimum(durations_s[:-1], np.diff(starts_s))
    return np.append(trimmed_s, durations_s[-1])
