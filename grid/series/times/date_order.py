"""Deciding which number of a date is the day, from all the dates together."""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise

from gridbid.grid.series.cells.stamps import EPOCH, YEARS, Day
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.times.report_day import days_in_name

_SPOKEN = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def day_numbers(days: set[Day], places: Iterable[str], within_days: bool, reading: Reading) -> dict[Day, int]:
    """Days since 1970, for each of `days` that exists."""
    open_days = [day for day in days if len(day.orders) > 1]
    order = _order(open_days, places, within_days, reading) if open_days else ""
    dates = {day: _date(day, order if len(day.orders) > 1 else day.orders[0]) for day in days}
    return {day: found.toordinal() - EPOCH.toordinal() for day, found in dates.items() if found}


def _date(day: Day, order: str) -> date | None:
    year, month, number = (day.numbers[order.index(part)] for part in "ymd")
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, number) if year in YEARS and order in day.orders else None
    except ValueError:
        return None


def _order(days: list[Day], places: Iterable[str], within_days: bool, reading: Reading) -> str:
    if reading.source.day_first is not None:
        return "dmy" if reading.source.day_first else "mdy"
    dates = {order: sorted(filter(None, (_date(day, order) for day in days))) for order in _SPOKEN}
    named = {day for place in places for day in days_in_name(place)}
    # Twelve daily values could as well be the firsts of twelve months, but twelve days of hours could not.
    runs_tell = within_days or len(days) > 12
    merits = {
        order: (
            len(found),
            order == "dmy" and all(day.dotted for day in days),
            runs_tell and sum((b - a).days == 1 for a, b in pairwise(found)),
            sum(day.isoformat() in named for day in found),
            order != "ymd",
        )
        for order, found in dates.items()
    }
    best, second, _ = sorted(merits, key=merits.__getitem__, reverse=True)
    if merits[best] == merits[second] and dates[best] != dates[second]:
        day = min(day for day in days if _date(day, best) != _date(day, second))
        raise reading.error(
            f"{'/'.join(f'{number:02}' for number in day.numbers)} could have its day or its month first. "
            f"Set {option('day_first')} or `day_first = false` (--month-first)."
        )
    reading.notes.append(f"Dates are {_SPOKEN[best]}.")
    return best
