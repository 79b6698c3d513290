"""The parser of a table's time columns, which gives each row's time on the file's own clock."""

import re
from dataclasses import dataclass

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Flags, Ints
from gridbid.grid.series.cells.names import normalize
from gridbid.grid.series.cells.timestamps import (
    DateFields,
    PeriodNumber,
    TimeOfDay,
    parse_period,
    parse_time_of_day,
    parse_timestamp,
    to_datetime,
)
from gridbid.grid.series.context import ReadContext, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import TRUE_FLAGS, Convention, TimeColumns, named_convention
from gridbid.grid.series.times.date_order import resolve_dates
from gridbid.grid.series.times.periods import period_times
from gridbid.grid.series.times.wide import UNPIVOTED_VALUES
from gridbid.grid.support.numerals import is_missing, is_number

SERIAL_DATE_OF_1970 = 25_569  # in a spreadsheet's count of days
_MIDNIGHT = TimeOfDay(0)
_NUMERIC_TIMESTAMP = re.compile(r"(?P<whole>\d{5,19})(?:[.,](?P<fraction>\d+))?")
_SUMMARY_LABEL = re.compile(r"total|sum|av[eg]|mean|m[ai][xn]|peak", re.I)


@dataclass
class RowTimes:
    """The time of each row as the file writes it, with an element for each row of `table`."""

    table: Table  # only the rows that have a time
    midnights_s: Ints
    seconds: Ints  # after midnight
    durations_s: Ints  # 0 where the file does not say
    zone_labels: list[str]
    dst_flags: Flags
    convention: Convention | None  # None if not known yet
    has_period_numbers: bool = False  # which may count straight through a clock change


def read_row_times(table: Table, columns: TimeColumns, value_column: str, context: ReadContext) -> RowTimes:
    """Parse the time of every row, and drop rows such as totals and footnotes, which have none."""
    date_cells = _date_cells(table, columns)
    time_cells = table.column(columns.time) if columns.time else [""] * len(date_cells)
    parsed_dates = {cell: parse_timestamp(_expand_numeric(cell)) for cell in dict.fromkeys(date_cells)}
    parsed_times = {cell: parse_time_of_day(cell) or parse_period(cell) for cell in set(time_cells)}

    timed_rows = [row for row, cell in enumerate(date_cells) if parsed_dates[cell]]
    if columns.time:
        timed_rows = [row for row in timed_rows if parsed_times[time_cells[row]]]
    if len(timed_rows) < len(date_cells):
        labels = [f"{date} {time}".strip() for date, time in zip(date_cells, time_cells, strict=True)]
        _check_untimed_rows(table, timed_rows, labels, value_column, context)
        table = table.take(timed_rows)
        date_cells = [date_cells[row] for row in timed_rows]
        time_cells = [time_cells[row] for row in timed_rows]

    timestamps = list(filter(None, map(parsed_dates.get, date_cells)))
    column_times = list(filter(None, map(parsed_times.get, time_cells)))
    has_period_numbers = any(isinstance(time, PeriodNumber) for time in column_times)
    if column_times and not has_period_numbers:
        times_of_day = [time for time in column_times if isinstance(time, TimeOfDay)]
    else:
        times_of_day = [time or _MIDNIGHT for _, time in timestamps]

    dates = [date for date, _ in timestamps]
    times = RowTimes(
        table=table,
        midnights_s=_midnights_s(table, columns, dates, date_cells, context),
        seconds=np.array([time.seconds for time in times_of_day]),
        durations_s=np.array([time.duration_s for time in times_of_day]),
        zone_labels=table.column(columns.zone) if columns.zone else [time.zone for time in times_of_day],
        dst_flags=_dst_flags(table, columns, column_times),
        convention=context.source.stamps or named_convention(columns.time or columns.date[0]),
    )
    if columns.end:
        times.durations_s = _durations_until(table.column(columns.end), times.seconds)
    if times.durations_s.any():
        times.convention = "beginning"
    if columns.subhour or has_period_numbers:
        periods = period_times(table, columns, column_times, times.midnights_s, times.convention, context)
        times.seconds = periods.seconds
        times.durations_s = periods.durations_s
        times.convention = periods.convention
        times.has_period_numbers = True
    elif not times.durations_s.any():
        _read_closing_midnights_as_24(times)
    return times


def _date_cells(table: Table, columns: TimeColumns) -> list[str]:
    """The text of each row's date or timestamp."""
    if len(columns.date) > 1:
        years, months, days = (_plain_integers(table.column(name)) for name in columns.date)
        years = [f"20{year}" if len(year) == 2 else year for year in years]
        return ["-".join(parts).strip("-") for parts in zip(years, months, days, strict=True)]
    cells = list(table.column(columns.date[0]))
    if columns.time:  # a date may stand only beside its first hour
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    return cells


def _plain_integers(cells: list[str]) -> list[str]:
    """The cells with whole numbers such as `7.0` written as `7`."""
    plain = {}
    for cell in set(cells):
        period = parse_period(cell)
        plain[cell] = str(period.number) if period else cell
    return [plain[cell] for cell in cells]


def _expand_numeric(cell: str) -> str:
    """A timestamp written as one number (a serial date, compact digits or Unix time), as ordinary text."""
    match = _NUMERIC_TIMESTAMP.fullmatch(cell)
    if not match:
        return cell
    digits = match["whole"]
    if len(digits) == 5:
        days = float(f"{digits}.{match['fraction'] or 0}") - SERIAL_DATE_OF_1970
        # Five decimals of a day are good to a second only, so a near miss is a whole minute.
        instant_s = round(days * DAY_S)
        nearest_minute_s = round(days * 1440) * 60
        if abs(instant_s - nearest_minute_s) < 5:
            instant_s = nearest_minute_s
        return str(to_datetime(instant_s))
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", digits):
        return f"{digits[:8]} {digits[8:]}".strip()
    if len(digits) in (9, 10, 13, 16, 19):  # Unix time, in seconds down to nanoseconds
        return f"{to_datetime(int(digits[:10]))}Z"
    return cell


def _midnights_s(
    table: Table, columns: TimeColumns, dates: list[DateFields], date_cells: list[str], context: ReadContext
) -> Ints:
    """The instant at which each row's date starts."""
    is_intraday = columns.date_has_time or columns.time is not None
    days = resolve_dates(set(dates), set(table.origins), is_intraday, context)
    for row, date in enumerate(dates):
        if date not in days:
            raise table.error(
                row,
                f"{date_cells[row]!r} is not a date like the others. "
                f"Correct it, or set {option('day_first')}.",
            )
    midnights_s: Ints = np.array([days[date] for date in dates]) * DAY_S
    return midnights_s


def _dst_flags(table: Table, columns: TimeColumns, column_times: list[TimeOfDay | PeriodNumber]) -> Flags:
    """Which rows are flagged, in a column of flags or by a label such as `02X`."""
    if columns.dst_flag:
        return np.array([cell.lower() in TRUE_FLAGS for cell in table.column(columns.dst_flag)], bool)
    if column_times:
        return np.array([isinstance(time, PeriodNumber) and time.is_repeated for time in column_times])
    return np.zeros(len(table.rows), bool)


def _durations_until(end_cells: list[str], start_seconds: Ints) -> Ints:
    """The time from each row's start to the time of day in its end cell, or 0 where that is unreadable."""
    ends = [parse_timestamp(_expand_numeric(cell)) for cell in end_cells]
    unreadable = -1
    end_seconds = np.array([(end[1] or _MIDNIGHT).seconds if end else unreadable for end in ends])
    return np.where(end_seconds == unreadable, 0, (end_seconds - start_seconds) % DAY_S)


def _read_closing_midnights_as_24(times: RowTimes) -> None:
    """Change 00:00 to 24:00, if it always follows the last hour of its own date and ends that date."""
    days_s = times.midnights_s
    origins = times.table.origins
    rows = np.flatnonzero(times.seconds == 0)
    if 0 in rows:
        return
    follows_same_date = days_s[rows - 1] == days_s[rows]
    follows_last_hour = times.seconds[rows - 1] >= DAY_S - HOUR_S
    ends_date = np.append(days_s[1:] != days_s[:-1], True)[rows]
    closes_day = follows_same_date & follows_last_hour & ends_date
    if closes_day.all() and all(origins[row - 1] == origins[row] for row in rows):
        times.seconds[rows] = DAY_S


def _check_untimed_rows(
    table: Table, timed_rows: list[int], labels: list[str], value_column: str, context: ReadContext
) -> None:
    """Allow footnotes, totals and repeated headers to be skipped, but no value whose time is unreadable.

    `labels` is the text in each row's time columns.
    """
    untimed_rows = sorted(set(range(len(labels))) - set(timed_rows))
    values = table.column(value_column)
    last_timed_row = {table.origins[row]: row for row in timed_rows}
    for row in untimed_rows:
        label = labels[row]
        value = values[row]
        is_footer = row > last_timed_row.get(table.origins[row], len(labels))
        if is_number(value):
            is_footnote = is_footer and not re.search(r"\d", label)
            if not is_footnote and not _SUMMARY_LABEL.search(label):
                raise table.error(
                    row, f"{label[:80]!r} is not a time. Write it like 2024-01-31 13:00, or remove the row."
                )
        elif not is_footer and not is_missing(value):
            is_repeated_header = value_column == UNPIVOTED_VALUES or normalize(value) in normalize(
                value_column
            )
            if not is_repeated_header:
                raise table.error(
                    row, "another table seems to start here. Give each table a file of its own."
                )
    if not timed_rows:
        raise table.error(0, f"{labels[0][:80]!r} is not a time. Write it like 2024-01-31 13:00.")
    first = table.location(untimed_rows[0])
    context.notes.append(f"Passed over {len(untimed_rows)} row(s) without a time, the first at {first}.")
