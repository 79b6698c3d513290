"""Inference of the order of day, month and year in a file's dates, from all of them together."""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from gridbid.grid.series.cells.timestamps import EPOCH, VALID_YEARS, DateFields
from gridbid.grid.series.context import ReadContext, option
from gridbid.grid.series.times.report_date import dates_in_file_name

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class _Score(NamedTuple):
    """The evidence for one order of day, month and year. Scores compare field by field, from the top."""

    valid_dates: int
    is_dotted_day_first: bool
    consecutive_days: int
    dates_in_file_names: int
    is_year_last: bool


def resolve_dates(
    written: set[DateFields], origins: Iterable[str], is_intraday: bool, context: ReadContext
) -> dict[DateFields, int]:
    """The days since 1970 of each written date that exists. `origins` are the names of the files."""
    ambiguous = [fields for fields in written if len(fields.orders) > 1]
    inferred_order = _infer_order(ambiguous, origins, is_intraday, context) if ambiguous else ""
    days = {}
    for fields in written:
        order = inferred_order if len(fields.orders) > 1 else fields.orders[0]
        if day := _to_date(fields, order):
            days[fields] = day.toordinal() - EPOCH.toordinal()
    return days


def _to_date(fields: DateFields, order: str) -> date | None:
    year, month, day = (fields.numbers[order.index(part)] for part in "ymd")
    if year < 100:
        year += 2000 if year < 70 else 1900
    if year not in VALID_YEARS or order not in fields.orders:
        return None
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _infer_order(
    written: list[DateFields], origins: Iterable[str], is_intraday: bool, context: ReadContext
) -> str:
    if context.source.day_first is not None:
        return "dmy" if context.source.day_first else "mdy"
    in_file_names = {day for origin in origins for day in dates_in_file_name(origin)}
    # Twelve daily values could as well be the firsts of twelve months, but twelve days of hours could not.
    is_sequence_evidence = is_intraday or len(written) > 12
    dates = {order: _valid_dates(written, order) for order in _ORDER_NAMES}
    scores = {
        order: _Score(
            valid_dates=len(days),
            is_dotted_day_first=order == "dmy" and all(fields.has_dots for fields in written),
            consecutive_days=_count_consecutive(days) if is_sequence_evidence else 0,
            dates_in_file_names=sum(day.isoformat() in in_file_names for day in days),
            is_year_last=order != "ymd",
        )
        for order, days in dates.items()
    }
    best, runner_up, _ = sorted(scores, key=scores.__getitem__, reverse=True)
    if scores[best] == scores[runner_up] and dates[best] != dates[runner_up]:
        example = min(fields for fields in written if _to_date(fields, best) != _to_date(fields, runner_up))
        text = "/".join(f"{number:02}" for number in example.numbers)
        raise context.error(
            f"{text} could have its day or its month first. "
            f"Set {option('day_first')} or `day_first = false` (--month-first)."
        )
    context.notes.append(f"Dates are {_ORDER_NAMES[best]}.")
    return best


def _valid_dates(written: list[DateFields], order: str) -> list[date]:
    dates = [_to_date(fields, order) for fields in written]
    return sorted(day for day in dates if day)


def _count_consecutive(days: list[date]) -> int:
    return sum((later - earlier).days == 1 for earlier, later in pairwise(days))
