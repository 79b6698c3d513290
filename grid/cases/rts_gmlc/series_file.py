"""The reader of one time series file in the RTS-GMLC format."""

import math
import re
from datetime import date, timedelta

import numpy as np

from gridbid.grid.cases.rts_gmlc.table import Table
from gridbid.grid.profiles.resampling import downsample
from gridbid.grid.quantities import FINEST_STEPS, MAX_FILE_NUMBER, Floats, Ints
from gridbid.grid.support.errors import InputError

TIME_COLUMNS = ("Year", "Month", "Day", "Period")
MAX_STEPS_PER_DAY = 1440


class SeriesFile:
    """A file of time series, cut to whole days: a part of a day at either end is dropped.

    It has either a row for each period and a column for each object, or a row for each day and a column for
    each period. If `steps_per_day` is None, the highest period in the file gives it.
    """

    def __init__(self, table: Table, steps_per_day: int | None) -> None:
        self._table = table
        self._has_row_per_day = "Period" not in table
        self._parsed_columns = _parse_plain_numbers(table)

        # These two arrays give the day and the period of each value, in the file's order.
        days = self._read_day_ordinals()
        if self._has_row_per_day:
            self._period_columns = [name for name in table.header if name.isdecimal() and len(name) < 5]
            periods = np.tile([int(name) for name in self._period_columns], len(days))
            days = np.repeat(days, len(self._period_columns))
        else:
            periods = self._read_integers("Period")
        if not len(days):
            raise InputError(
                f"{table.path} holds no values. It needs the columns {', '.join(TIME_COLUMNS)} and rows."
            )

        steps = steps_per_day or int(periods.max())
        if periods.min() < 1 or periods.max() != steps or steps > MAX_STEPS_PER_DAY:
            raise InputError(
                f"{table.path}: the periods run from {periods.min()} to {periods.max()}, not from 1 to "
                f"{min(steps, MAX_STEPS_PER_DAY)}. Correct them, or the Period_Resolution."
            )
        self._steps_per_day = steps
        self.first_day, self._time_order = self._order_whole_days(days * steps + periods - 1)
        day_count = len(self._time_order) // steps
        self.last_day = self.first_day + timedelta(days=day_count - 1)

    def read_mw(self, *names: str) -> Floats:
        """Return the series, as [day, step], of the first of `names` that is a column."""
        if self._has_row_per_day:
            columns = [self._read_numbers(column) for column in self._period_columns]
            values = np.column_stack(columns).ravel()
        else:
            values = self._read_numbers(self._table.first_of(*names))
        steps = self._steps_per_day
        mw = values[self._time_order].reshape(-1, steps)
        if FINEST_STEPS % steps == 0 and steps % 24 == 0:
            return mw
        # A profile's step must divide an hour and be a multiple of five minutes, so any other is resampled.
        repeats = math.lcm(steps, FINEST_STEPS) // steps
        return downsample(mw.repeat(repeats, axis=1), FINEST_STEPS)

    def _read_numbers(self, column: str) -> Floats:
        position = self._table.position(column)
        if self._parsed_columns is not None:
            return self._parsed_columns[position]
        return np.array([row.number(column) for row in self._table.rows])

    def _read_integers(self, column: str) -> Ints:
        """Read one of the time columns, whose values are integers of up to four digits."""
        values = self._read_numbers(column)
        is_invalid = (values != values.round()) | (np.abs(values) > 9999)
        if is_invalid.any():
            index = is_invalid.argmax()
            raise self._table.rows[index].error(f"{column} cannot be {values[index]:g}. Correct it.")
        return values.astype(np.intp)

    def _read_day_ordinals(self) -> Ints:
        """Return each row's date as `date.toordinal` gives it. Each distinct date is converted once."""
        years = self._read_integers("Year")
        months = self._read_integers("Month")
        days = self._read_integers("Day")
        date_codes = (years * 10_000 + months) * 10_000 + days
        _, first_rows, date_of_row = np.unique(date_codes, return_index=True, return_inverse=True)
        ordinals = []
        for index in first_rows:
            year = years[index]
            month = months[index]
            day = days[index]
            try:
                ordinals.append(date(year, month, day).toordinal())
            except ValueError:
                message = f"there is no day {day} in month {month} of {year}. Correct the date."
                raise self._table.rows[index].error(message) from None
        return np.array(ordinals, dtype=np.intp)[date_of_row]

    def _order_whole_days(self, times: Ints) -> tuple[date, Ints]:
        """Return the first whole day, and the indices of the values of all whole days in order of time.

        `times` gives each value's time, counted in steps from the day whose ordinal is zero.
        """
        steps = self._steps_per_day
        order = np.argsort(times, kind="stable")
        times = times[order]
        self._check_consecutive(times)
        first_day = (times[0] + steps - 1) // steps  # rounds up
        end_day = (times[-1] + 1) // steps
        if first_day >= end_day:
            raise InputError(f"{self._table.path} holds no whole day. Give all {steps} periods of one.")
        start = first_day * steps - times[0]
        end = end_day * steps - times[0]
        return date.fromordinal(first_day), order[start:end]

    def _check_consecutive(self, sorted_times: Ints) -> None:
        breaks = np.flatnonzero(np.diff(sorted_times) != 1)
        if not len(breaks):
            return
        time = int(sorted_times[breaks[0]])
        if sorted_times[breaks[0] + 1] == time:
            problem = "appears twice. Remove one"
        else:
            problem = "is missing. Fill it in"
            time += 1
        day, step = divmod(time, self._steps_per_day)
        raise InputError(f"{self._table.path}: period {step + 1} of {date.fromordinal(day)} {problem}.")


def _parse_plain_numbers(table: Table) -> list[Floats] | None:
    """Parse all columns at once with Arrow. Return None if the file must be read cell by cell instead."""
    import pyarrow as pa
    from pyarrow import csv

    decimal_mark = "."
    if table.separator == ";":
        if "," in table.body:
            decimal_mark = ","
        elif not re.search(r"\.(\d{1,2}|\d{4,})\b", table.body):
            return None  # every point has three digits after it, so it may mark thousands
    names = [str(position) for position in range(len(table.header))]
    try:
        columns = csv.read_csv(
            pa.py_buffer(table.body.encode()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=table.separator),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64()), decimal_point=decimal_mark),
        ).columns
    except pa.ArrowInvalid:
        return None
    if not len(columns[0]) or any(column.null_count for column in columns):
        return None
    # Arrow's own to_numpy would import pandas.
    values = [np.asarray(np.from_dlpack(column.combine_chunks()), dtype=float) for column in columns]
    return values if all((np.abs(column) < MAX_FILE_NUMBER).all() for column in values) else None
