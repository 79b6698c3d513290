"""Times given as the number of an hour, a period of the day or an interval of the hour."""

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Ints
from gridbid.grid.series.cells.names import says
from gridbid.grid.series.cells.stamps import Clock, Count, to_count
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import HOUR, TimeColumns, is_minute

PERIODS_AN_HOUR = np.array([1, 2, 4, 6, 12, 60])


def period_starts(
    table: Table,
    columns: TimeColumns,
    times: list[Clock | Count],
    midnights_s: Ints,
    side: str | None,
    reading: Reading,
) -> tuple[Ints, Ints, str | None]:
    """Seconds after midnight, lengths (0 if unknown), and the end of the interval that the seconds mark."""
    name = columns.time or ""
    numbers = np.array([t.number if isinstance(t, Count) else t.seconds / HOUR_S for t in times])
    if (broken := np.flatnonzero(numbers % 1)).size:
        raise table.error(
            broken[0], f"{name!r} mixes times of day with numbers of periods. Write them one way."
        )
    numbers = numbers.astype(np.intp)
    unknown = np.zeros_like(numbers)
    if columns.within:
        within = _counts(table, columns.within)
        if is_minute(columns.within):
            ordinal = numbers.min() > 0 and (side == "ending" or (within[numbers == 24] > 0).any())
            ends = ordinal and within.max() == 60
            side = reading.source.stamps or ("ending" if ends else "beginning" if ordinal else None)
            return (numbers - ordinal) * HOUR_S + within * 60, unknown, side
        if within.max() <= 12:
            hours = numbers - _first_number(numbers, name, side, True, reading)
            within -= min(within.min(), 1)
            length_s = reading.source.step_s or HOUR_S // PERIODS_AN_HOUR[within.max() < PERIODS_AN_HOUR][0]
            return hours * HOUR_S + within * length_s, unknown + length_s, "beginning"
        numbers, name, side = within, columns.within, None
    if 1500 < numbers.max() <= 2400 and (numbers % 100 < 60).all():
        return numbers // 100 * HOUR_S + numbers % 100 * 60, unknown, side
    is_hour = says(name, HOUR) and numbers.max() <= 25
    numbers = numbers - _first_number(numbers, name, side, is_hour, reading)
    step_s = HOUR_S if is_hour else reading.source.step_s
    lengths_s = unknown + step_s if step_s else _lengths_s(numbers, midnights_s, name, reading)
    if (late := np.flatnonzero(numbers * lengths_s >= DAY_S + HOUR_S)).size:
        raise table.error(late[0], f"{name!r} runs past the end of the day. Check {option('step_minutes')}.")
    return numbers * lengths_s, lengths_s, "beginning"


def _counts(table: Table, name: str) -> Ints:
    cells = table.column(name)
    counts = {cell: count.number for cell in set(cells) if (count := to_count(cell))}
    if (bad := next((i for i, cell in enumerate(cells) if cell not in counts), None)) is not None:
        raise table.error(bad, f"{cells[bad][:80]!r} in {name!r} is not a whole number. Correct it.")
    return np.array([counts[cell] for cell in cells])


def _first_number(numbers: Ints, name: str, side: str | None, is_hour: bool, reading: Reading) -> int:
    """The number of the period that starts at midnight."""
    if side and (is_hour or reading.source.stamps):
        first = int(side == "ending")
    elif numbers.min() == 0 or numbers.max() >= 24 or not is_hour:
        first = min(int(numbers.min()), 1)
    else:
        raise reading.error(
            f"{name!r} has neither hour 0 nor hour 24, so hour 1 could begin or end at 01:00. "
            f"Set {option('stamps')} to beginning or ending."
        )
    reading.notes.append(f"Number {first} in {name!r} starts at midnight.")
    return first


def _lengths_s(numbers: Ints, midnights_s: Ints, name: str, reading: Reading) -> Ints:
    """From the periods in a day, which may change when a market moves to shorter ones."""
    days, day_of_row = np.unique(midnights_s, return_inverse=True)
    counts = np.zeros_like(days)
    np.maximum.at(counts, day_of_row, numbers + 1)
    fits = np.isin(counts[:, None] / PERIODS_AN_HOUR, (23, 24, 25))
    an_hour = (fits * PERIODS_AN_HOUR).sum(axis=1)
    if counts.max() > 25 * an_hour.max():
        raise reading.error(
            f"{name!r} counts {counts.max()} periods a day, which does not tell their length. "
            f"Set {option('step_minutes')}."
        )
    # A lone day with fewer periods is cut short, not coarser.
    same = an_hour[1:] == an_hour[:-1]
    trusted = (an_hour > 0) & (np.append(same, False) | np.append(False, same) | (an_hour == an_hour.max()))
    previous = np.maximum.accumulate(np.where(trusted, np.arange(days.size), np.argmax(trusted)))
    an_hour = np.where(counts <= 25 * an_hour[previous], an_hour[previous], an_hour.max())
    lengths_s: Ints = HOUR_S // an_hour[day_of_row]
    return lengths_s
