"""Each row's time as the file's own clock shows it."""

import re
from dataclasses import dataclass

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Flags, Ints
from gridbid.grid.series.cells.names import fold
from gridbid.grid.series.cells.stamps import Clock, Count, moment, to_clock, to_count, to_stamp
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.tables.wide import VALUE
from gridbid.grid.series.times.columns import FLAGS, TimeColumns, side
from gridbid.grid.series.times.dates import day_numbers
from gridbid.grid.series.times.periods import period_starts
from gridbid.grid.support.numerals import is_missing, is_number

SPREADSHEET_EPOCH_DAYS = 25_569
_MIDNIGHT = Clock(0)
_ONE_NUMBER = re.compile(r"(\d{5,19})(?:[.,](\d+))?")


@dataclass
class Stamps:
    table: Table  # the rows that have a time
    midnights_s: Ints
    seconds: Ints  # after midnight
    lengths_s: Ints  # 0 where the file does not say
    zones: list[str]
    flags: Flags
    side: str | None  # "beginning" or "ending", if known yet
    counted: bool = False  # numbered periods, which may count through a clock change


def read_stamps(table: Table, columns: TimeColumns, values: str, reading: Reading) -> Stamps:
    cells = _date_cells(table, columns)
    parsed = {cell: to_stamp(_spelled(cell)) for cell in dict.fromkeys(cells)}
    labels = table.column(columns.time) if columns.time else [""] * len(cells)
    times = {label: to_clock(label) or to_count(label) for label in set(labels)}
    rows = [i for i, cell in enumerate(cells) if parsed[cell] and (not columns.time or times[labels[i]])]
    if len(rows) < len(cells):
        _check_untimed(
            table, rows, [f"{a} {b}".strip() for a, b in zip(cells, labels, strict=True)], values, reading
        )
        table, cells, labels = table.take(rows), [cells[i] for i in rows], [labels[i] for i in rows]
    written = [stamp for cell in cells if (stamp := parsed[cell])]
    within_days = columns.stamp_has_clock or columns.time is not None
    days = day_numbers({day for day, _ in written}, set(table.places), within_days, reading)
    if (bad := next((i for i, (day, _) in enumerate(written) if day not in days), None)) is not None:
        raise table.error(
            bad,
            f"{cells[bad]!r} is not a date like the others. Correct it, or set {option('day_first')}.",
        )
    clocks = [clock or _MIDNIGHT for _, clock in written]
    of_day = [time for label in labels if (time := times[label])]
    if of_day and all(isinstance(time, Clock) for time in of_day):
        clocks = [time for time in of_day if isinstance(time, Clock)]
    stamps = Stamps(
        table,
        np.array([days[day] for day, _ in written]) * DAY_S,
        np.array([clock.seconds for clock in clocks]),
        np.array([clock.length_s for clock in clocks]),
        table.column(columns.zone) if columns.zone else [clock.zone for clock in clocks],
        np.array(
            [isinstance(time, Count) and time.repeated for time in of_day] or np.zeros(len(cells), bool)
        ),
        reading.source.stamps or side(columns.time or columns.date[0]),
    )
    if columns.flag:
        stamps.flags = np.array([FLAGS.get(cell.lower(), 0) for cell in table.column(columns.flag)], bool)
    if columns.end:
        ends = [to_stamp(_spelled(cell)) for cell in table.column(columns.end)]
        ends_s = np.array([(end[1] or _MIDNIGHT).seconds if end else -1 for end in ends])
        stamps.lengths_s = np.where(ends_s < 0, 0, (ends_s - stamps.seconds) % DAY_S)
    if stamps.lengths_s.any():
        stamps.side = "beginning"
    if columns.time and (columns.within or any(isinstance(time, Count) for time in of_day)):
        stamps.seconds, stamps.lengths_s, stamps.side = period_starts(
            table, columns, of_day, stamps.midnights_s, stamps.side, reading
        )
        stamps.counted = True
    elif not stamps.lengths_s.any():
        _close_days(stamps)
    return stamps


def _close_days(stamps: Stamps) -> None:
    """Where 00:00 always follows the last hour of its own date and ends it, it stands for 24:00."""
    zeros, days, places = np.flatnonzero(stamps.seconds == 0), stamps.midnights_s, stamps.table.places
    follows = (days[zeros - 1] == days[zeros]) & (stamps.seconds[zeros - 1] >= DAY_S - HOUR_S)
    ends = np.append(days[1:] != days[:-1], True)[zeros]
    if zeros.all() and (follows & ends).all() and all(places[row - 1] == places[row] for row in zeros):
        stamps.seconds[zeros] = DAY_S


def _date_cells(table: Table, columns: TimeColumns) -> list[str]:
    if len(columns.date) > 1:
        whole = {
            cell: str(count.number)
            for name in columns.date
            for cell in set(table.column(name))
            if (count := to_count(cell))
        }
        parts = ([whole.get(cell, cell) for cell in table.column(name)] for name in columns.date)
        return [f"{'20' * (len(y) == 2)}{y}-{m}-{d}".strip("-") for y, m, d in zip(*parts, strict=True)]
    cells = list(table.column(columns.date[0]))
    if columns.time:  # a date may stand only beside its first hour
        for i in range(1, len(cells)):
            cells[i] = cells[i] or cells[i - 1]
    return cells


def _spelled(cell: str) -> str:
    """A stamp that is written as one number, as text: compact digits, Unix time or a spreadsheet's days."""
    found = _ONE_NUMBER.fullmatch(cell)
    if not found:
        return cell
    digits = found[1]
    if len(digits) == 5:
        days = float(f"{digits}.{found[2] or 0}") - SPREADSHEET_EPOCH_DAYS
        # Five decimals of a day are good to a second only, so a near miss is a whole minute.
        seconds, minutes_s = round(days * DAY_S), round(days * 1440) * 60
        return str(moment(minutes_s if abs(seconds - minutes_s) < 5 else seconds))
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", digits):
        return f"{digits[:8]} {digits[8:]}".strip()
    return f"{moment(int(digits[:10]))}Z" if len(digits) in (9, 10, 13, 16, 19) else cell


def _check_untimed(table: Table, timed: list[int], cells: list[str], values: str, reading: Reading) -> None:
    """Footnotes, totals and repeated headers may be passed over, but no value whose time is unreadable."""
    rows, column = sorted(set(range(len(cells))) - set(timed)), table.column(values)
    last_timed = {table.places[i]: i for i in timed}
    for row in rows:
        is_footer = row > last_timed.get(table.places[row], len(cells))
        is_total = re.search(r"(?i)total|sum|av[eg]|mean|m[ai][xn]|peak", cells[row])
        if is_number(column[row]):
            if not is_total and (not is_footer or re.search(r"\d", cells[row])):
                raise table.error(
                    row,
                    f"{cells[row][:80]!r} is not a time. Write it like 2024-01-31 13:00, or remove the row.",
                )
        elif (
            not is_footer
            and values != VALUE
            and not is_missing(column[row])
            and fold(column[row]) not in fold(values)
        ):
            raise table.error(row, "another table seems to start here. Give each table a file of its own.")
    if not timed:
        raise table.error(0, f"{cells[0][:80]!r} is not a time. Write it like 2024-01-31 13:00.")
    reading.notes.append(
        f"Passed over {len(rows)} row(s) without a time, the first at {table.place(rows[0])}."
    )
