"""One time series file: a row a period with a column an object, or a row a day with a column a period."""

import math
import re
from datetime import date, timedelta

import numpy as np

from gridbid.grid.cases.rts_gmlc.table import Table
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import FINEST_STEPS, LARGEST, Floats, Ints
from gridbid.grid.support.errors import InputError

STAMP = ("Year", "Month", "Day", "Period")
MOST_STEPS = 1440


class SeriesFile:
    """Whole days only: a part of a day at either end is dropped."""

    def __init__(self, table: Table, steps: int | None) -> None:
        self._table = table
        self._has_day_rows = "Period" not in table
        self._clean = _clean_numbers(table)
        days = self._days()
        if self._has_day_rows:
            self._columns = [name for name in table.header if name.isdecimal() and len(name) < 5]
            periods = np.tile([int(name) for name in self._columns], len(days))
            days = np.repeat(days, len(self._columns))
        else:
            periods = self._whole_numbers("Period")
        if not len(days):
            raise InputError(
                f"{table.path} holds no values. It needs the columns {', '.join(STAMP)} and rows."
            )
        self._steps = steps or int(periods.max())
        if periods.min() < 1 or periods.max() != self._steps or self._steps > MOST_STEPS:
            raise InputError(
                f"{table.path}: the periods run from {periods.min()} to {periods.max()}, not from 1 to "
                f"{min(self._steps, MOST_STEPS)}. Correct them, or the Period_Resolution."
            )
        self.first_day, self._order = self._whole_days(days * self._steps + periods - 1)
        self.last_day = self.first_day + timedelta(days=len(self._order) // self._steps - 1)

    def days_mw(self, *names: str) -> Floats:
        """[day, step] of the first of `names` that is a column."""
        if self._has_day_rows:
            values = np.column_stack([self._numbers(column) for column in self._columns]).ravel()
        else:
            values = self._numbers(self._table.first_of(*names))
        mw = values[self._order].reshape(-1, self._steps)
        if FINEST_STEPS % self._steps or self._steps % 24:
            return coarsen(
                mw.repeat(math.lcm(self._steps, FINEST_STEPS) // self._steps, axis=1), FINEST_STEPS
            )
        return mw

    def _numbers(self, column: str) -> Floats:
        position = self._table.position(column)
        if self._clean is not None:
            return self._clean[position]
        return np.array([row.number(column) for row in self._table.rows])

    def _whole_numbers(self, column: str) -> Ints:
        values = self._numbers(column)
        for at in np.flatnonzero((values != values.round()) | (np.abs(values) > 9999))[:1]:
            raise self._table.rows[at].error(f"{column} cannot be {values[at]:g}. Correct it.")
        return values.astype(np.intp)

    def _days(self) -> Ints:
        year, month, day = map(self._whole_numbers, STAMP[:3])
        _, firsts, which = np.unique(
            (year * 10_000 + month) * 10_000 + day, return_index=True, return_inverse=True
        )
        ordinals = []
        for at in firsts:
            try:
                ordinals.append(date(year[at], month[at], day[at]).toordinal())
            except ValueError:
                message = f"there is no day {day[at]} in month {month[at]} of {year[at]}. Correct the date."
                raise self._table.rows[at].error(message) from None
        return np.array(ordinals, dtype=np.intp)[which]

    def _whole_days(self, slots: Ints) -> tuple[date, Ints]:
        order = np.argsort(slots, kind="stable")
        slots = slots[order]
        for at in np.flatnonzero(np.diff(slots) != 1)[:1]:
            is_repeat = slots[at] == slots[at + 1]
            day, step = divmod(int(slots[at]) + (not is_repeat), self._steps)
            fault = "appears twice. Remove one" if is_repeat else "is missing. Fill it in"
            raise InputError(f"{self._table.path}: period {step + 1} of {date.fromordinal(day)} {fault}.")
        first, end = -(-slots[0] // self._steps), (slots[-1] + 1) // self._steps
        if first >= end:
            raise InputError(f"{self._table.path} holds no whole day. Give all {self._steps} periods of one.")
        return date.fromordinal(first), order[first * self._steps - slots[0] : end * self._steps - slots[0]]


def _clean_numbers(table: Table) -> list[Floats] | None:
    """The quick way through a file of plain numbers, as columns. Any other is read cell by cell."""
    import pyarrow as pa
    from pyarrow import csv

    names = [str(position) for position in range(len(table.header))]
    mark = "," if table.separator == ";" and "," in table.body else "."
    if table.separator == ";" and mark == "." and not re.search(r"\.(\d{1,2}|\d{4,})\b", table.body):
        return None  # its points may mark thousands
    try:
        columns = csv.read_csv(
            pa.py_buffer(table.body.encode()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=table.separator),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64()), decimal_point=mark),
        ).columns
    except pa.ArrowInvalid:
        return None
    if not len(columns[0]) or any(column.null_count for column in columns):
        return None
    # Arrow's own to_numpy would import pandas.
    values = [np.asarray(np.from_dlpack(column.combine_chunks()), dtype=float) for column in columns]
    return values if all((np.abs(column) < LARGEST).all() for column in values) else None
