"""Conversion of numbered hours, periods of the day and intervals of the hour to times of day."""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Ints
from gridbid.grid.series.cells.names import has_word
from gridbid.grid.series.cells.timestamps import PeriodNumber, TimeOfDay, parse_period
from gridbid.grid.series.context import ReadContext, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import HOUR_WORD, Convention, TimeColumns, is_minute_name

PERIODS_PER_HOUR = np.array([1, 2, 4, 6, 12, 60])


class PeriodTimes(NamedTuple):
    """The times of day that the numbers of periods stand for."""

    seconds: Ints  # after midnight
    durations_s: Ints  # 0 if unknown
    convention: Convention | None  # the end of its interval that `seconds` marks, if known


def period_times(
    table: Table,
    columns: TimeColumns,
    times: list[TimeOfDay | PeriodNumber],
    midnights_s: Ints,
    convention: Convention | None,
    context: ReadContext,
) -> PeriodTimes:
    """The time of day of each row, from the parsed cells `times` of its time column and any finer column."""
    name = columns.time or ""
    numbers = _to_whole_numbers(table, name, times)
    if columns.subhour:
        subhour = _read_period_numbers(table, columns.subhour)
        if is_minute_name(columns.subhour):
            return _from_hours_and_minutes(numbers, subhour, convention, context)
        if subhour.max() <= 12:
            hours = numbers - _first_period(numbers, name, convention, context, is_hour=True)
            return _from_hours_and_intervals(hours, subhour, context)
        # The finer column counts through the whole day, so the hours add nothing.
        numbers = subhour
        name = columns.subhour
        convention = None

    is_hhmm = 1500 < numbers.max() <= 2400 and (numbers % 100 < 60).all()
    if is_hhmm:
        seconds = numbers // 100 * HOUR_S + numbers % 100 * 60
        return PeriodTimes(seconds=seconds, durations_s=np.zeros_like(seconds), convention=convention)

    is_hour = has_word(name, HOUR_WORD) and numbers.max() <= 25
    periods = numbers - _first_period(numbers, name, convention, context, is_hour=is_hour)
    step_s = HOUR_S if is_hour else context.source.step_s
    if step_s:
        durations_s = np.full_like(periods, step_s)
    else:
        durations_s = _infer_durations_s(periods, midnights_s, name, context)
    seconds = periods * durations_s
    too_late = np.flatnonzero(seconds >= DAY_S + HOUR_S)
    if too_late.size:
        raise table.error(
            too_late[0], f"{name!r} runs past the end of the day. Check {option('step_minutes')}."
        )
    return PeriodTimes(seconds=seconds, durations_s=durations_s, convention="beginning")


def _to_whole_numbers(table: Table, name: str, times: list[TimeOfDay | PeriodNumber]) -> Ints:
    """The number of each period. A time of day on the hour counts as the number of that hour."""
    numbers = np.array(
        [time.number if isinstance(time, PeriodNumber) else time.seconds / HOUR_S for time in times]
    )
    fractional = np.flatnonzero(numbers % 1)
    if fractional.size:
        raise table.error(
            fractional[0], f"{name!r} mixes times of day with numbers of periods. Write them one way."
        )
    return numbers.astype(np.intp)


def _read_period_numbers(table: Table, name: str) -> Ints:
    cells = table.column(name)
    numbers = {}
    for cell in dict.fromkeys(cells):
        period = parse_period(cell)
        if not period:
            raise table.error(
                cells.index(cell), f"{cell[:80]!r} in {name!r} is not a whole number. Correct it."
            )
        numbers[cell] = period.number
    return np.array([numbers[cell] for cell in cells])


def _from_hours_and_minutes(
    hours: Ints, minutes: Ints, convention: Convention | None, context: ReadContext
) -> PeriodTimes:
    """Times from hours that are those of the clock, or else are counted from 1 as hours ending."""
    has_minutes_in_hour_24 = (minutes[hours == 24] > 0).any()
    counts_from_one = hours.min() > 0 and (convention == "ending" or has_minutes_in_hour_24)
    inferred: Convention | None = None
    if counts_from_one:
        hours = hours - 1
        inferred = "ending" if minutes.max() == 60 else "beginning"
    seconds = hours * HOUR_S + minutes * 60
    return PeriodTimes(
        seconds=seconds, durations_s=np.zeros_like(seconds), convention=context.source.stamps or inferred
    )


def _from_hours_and_intervals(hours: Ints, intervals: Ints, context: ReadContext) -> PeriodTimes:
    """Times from hours counted from 0, and intervals of the hour counted from 0 or 1."""
    intervals = intervals - min(intervals.min(), 1)
    intervals_per_hour = PERIODS_PER_HOUR[intervals.max() < PERIODS_PER_HOUR][0]
    duration_s = context.source.step_s or HOUR_S // intervals_per_hour
    seconds = hours * HOUR_S + intervals * duration_s
    return PeriodTimes(seconds=seconds, durations_s=np.full_like(seconds, duration_s), convention="beginning")


def _first_period(
    numbers: Ints, name: str, convention: Convention | None, context: ReadContext, *, is_hour: bool
) -> int:
    """The number, 0 or 1, of the period that starts at midnight."""
    if convention and (is_hour or context.source.stamps):
        first = 1 if convention == "ending" else 0
    elif numbers.min() == 0 or numbers.max() >= 24 or not is_hour:
        first = min(int(numbers.min()), 1)
    else:
        raise context.error(
            f"{name!r} has neither hour 0 nor hour 24, so hour 1 could begin or end at 01:00. "
            f"Set {option('stamps')} to beginning or ending."
        )
    context.notes.append(f"Number {first} in {name!r} starts at midnight.")
    return first


def _infer_durations_s(periods: Ints, midnights_s: Ints, name: str, context: ReadContext) -> Ints:
    """Each row's duration, from the count of periods in its day: a market may move to shorter periods."""
    days, day_of_row = np.unique(midnights_s, return_inverse=True)
    periods_per_day = np.zeros_like(days)
    np.maximum.at(periods_per_day, day_of_row, periods + 1)
    fills_day = np.isin(periods_per_day[:, None] / PERIODS_PER_HOUR, (23, 24, 25))
    per_hour = (fills_day * PERIODS_PER_HOUR).sum(axis=1)  # 0 for a day that no resolution fills
    finest = per_hour.max()
    if periods_per_day.max() > 25 * finest:
        raise context.error(
            f"{name!r} counts {periods_per_day.max()} periods a day, which does not tell their length. "
            f"Set {option('step_minutes')}."
        )

    # A lone day with fewer periods is cut short, not coarser. It takes the last reliable day's resolution.
    same_as_next = per_hour[1:] == per_hour[:-1]
    has_like_neighbour = np.append(same_as_next, False) | np.append(False, same_as_next)
    is_reliable = (per_hour > 0) & (has_like_neighbour | (per_hour == finest))
    first_reliable = np.argmax(is_reliable)
    last_reliable = np.maximum.accumulate(np.where(is_reliable, np.arange(days.size), first_reliable))
    carried = per_hour[last_reliable]
    per_hour = np.where(periods_per_day <= 25 * carried, carried, finest)
    durations_s: Ints = HOUR_S // per_hour[day_of_row]
    return durations_s
