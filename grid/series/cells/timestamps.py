"""Parsers of dates, times of day and period numbers in their many formats.

Throughout this package an instant is a whole number of seconds since 1970.
"""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, SupportsInt

from gridbid.grid.quantities import DAY_S, HOUR_S
from gridbid.grid.series.cells.names import split_words
from gridbid.grid.support.numerals import to_number

EPOCH = datetime(1970, 1, 1)
VALID_YEARS = range(1900, 2200)

# How each month's name begins in western European languages.
_MONTH_PREFIXES = (
    "jan|ene|gen", "feb|fev", "mar|maa|mrz|mrt|maer", "apr|abr|avr", "ma[yijg]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|aou", "se[pt]", "o[ckut]t", "nov", "de[csz]|dic",
)  # fmt: skip
# Weekdays, ordinal suffixes and prepositions.
_FILLER_WORD = re.compile(
    r"(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day|s|rs?)?|mo|di|mi|do|fr|sa|so|st|nd|rd|th|of|de|at|t"
)
_ZONE_SUFFIX = (
    r"(?: ?\(?(?P<zone>(?:UTC|GMT)?[-+−]\d\d?(?::?\d\d)?|[A-Z]+(?:/[A-Z_]+)+|Z|UTC|[A-Z]{1,3}T|MES?Z)\b\)?"
    r"(?:\[[\w/]+\])?)?"
)
_TIME = re.compile(
    r"(?<!\d)(?P<hour>\d\d?)(?=[:h]\d\d| ?[ap]\.? ?m\b)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<am_pm>[ap])\.? ?m\b\.?| Uhr)?" + _ZONE_SUFFIX,
    re.I,
)
# After a date, a time needs no colon: 2024-01-31T05, 20240131 0530, 31.1.2024 05.30.
_TIME_WITHOUT_COLON = re.compile(
    r"[T :_](?P<hour>\d\d?)(?:\.?(?P<minute>\d\d)(?:\.?(?P<second>\d\d))?)?(?P<am_pm>)" + _ZONE_SUFFIX + "$",
    re.I,
)
_RANGE_SEPARATOR = re.compile(r" (?:[-–]|to|bis) |–")
_HOUR_RANGE = re.compile(r"(\d\d?)(?:[:.](\d\d))? ?[-–] ?(\d\d?)(?:[:.](\d\d))?")
_PERIOD_LABEL = re.compile(
    r"(?:[^\W\d]+[ .]+){0,2}[^\W\d]*(?P<number>\d{1,4})(?:[.,]0+)?"
    r"(?:Q(?P<quarter>[1-4]))? ?(?:h|(?P<suffix>[abx*]|dst))?",
    re.I,
)


class DateFields(NamedTuple):
    """A date's three numbers as written, and the orders, such as "dmy", in which they might be meant."""

    numbers: tuple[int, ...]
    orders: tuple[str, ...]
    has_dots: bool = False


class TimeOfDay(NamedTuple):
    """A time in seconds after midnight, with the label of its zone if the cell has one."""

    seconds: int
    zone: str = ""
    duration_s: int = 0  # known only if the cell gives a range


class PeriodNumber(NamedTuple):
    """The number of an hour or period in its day."""

    number: int
    is_repeated: bool  # marked as the second of two, as when daylight saving ends


# A plain tuple, because one is built for every row.
Timestamp = tuple[DateFields, TimeOfDay | None]


def to_datetime(instant_s: SupportsInt) -> datetime:
    return EPOCH + timedelta(seconds=int(instant_s))


def format_instant(instant_s: SupportsInt) -> str:
    return to_datetime(instant_s).isoformat(" ", "minutes")


def parse_timestamp(cell: str) -> Timestamp | None:
    """A date with or without a time of day, or a range of two."""
    if len(cell) > 100:
        return None
    # Dates and times recur where whole timestamps do not, so the usual form is parsed in cached halves.
    separator = "T" if cell[10:11] == "T" else " "
    date_text, _, time_text = cell.partition(separator)
    time = _parse_single_time(time_text)
    if time and (date := _parse_date(date_text)):
        return date, time
    return _search_timestamp(cell)


def parse_time_of_day(cell: str) -> TimeOfDay | None:
    """A time of day without a date, or a range such as `00:00-00:15` or `23 - 00`."""
    if match := _HOUR_RANGE.fullmatch(" ".join(cell.split())):
        start = _build_time(match[1], match[2])
        end = _build_time(match[3], match[4])
    else:
        start_text, *end_texts = _RANGE_SEPARATOR.split(cell, maxsplit=1)
        start = _parse_single_time(start_text)
        end = parse_time_of_day(end_texts[0][:30]) if start and end_texts else None
    return _with_duration(start, end) if start else None


def parse_period(cell: str) -> PeriodNumber | None:
    """A period's label, such as `7`, `HE 07`, `H2Q3` (the seventh quarter) or `02X` (the second hour 2)."""
    plain = to_number(cell, ".")
    if plain is not None:
        is_valid = plain.is_integer() and 0 <= plain < 10_000
        return PeriodNumber(int(plain), is_repeated=False) if is_valid else None
    match = _PERIOD_LABEL.fullmatch(cell) if len(cell) < 25 else None
    if not match:
        return None
    number = int(match["number"])
    if match["quarter"]:
        number = (number - 1) * 4 + int(match["quarter"])
    suffix = match["suffix"] or "a"
    return PeriodNumber(number, is_repeated=suffix.lower() != "a")


def _search_timestamp(cell: str) -> Timestamp | None:
    """A timestamp in any form: the time is searched for, and the rest must be a date."""
    start_text, *end_texts = _RANGE_SEPARATOR.split(cell, maxsplit=1)
    match = _TIME.search(start_text)
    if not match and (date := _parse_date(start_text)):
        return date, None
    match = match or _TIME_WITHOUT_COLON.search(start_text)
    if not match:
        return None
    date = _parse_date(start_text[: match.start()] + " " + start_text[match.end() :])
    time = _time_from_match(match)
    if not date or not time:
        return None
    if not end_texts:
        return date, time
    end_match = _TIME.search(end_texts[0])
    if not end_match:
        return None
    return date, _with_duration(time, _time_from_match(end_match))


@lru_cache(maxsize=4096)
def _parse_date(text: str) -> DateFields | None:
    words = [word for word in split_words(text) if not _FILLER_WORD.fullmatch(word) and word not in "年月日"]
    numerals = [word for word in words if word.isdecimal()]
    if len(words) == 1 and numerals and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[T ]*", text):
        year_month_day = (text[:4], text[4:6], text[6:8])
        return DateFields(tuple(map(int, year_month_day)), orders=("ymd",))
    if len(words) != 3 or not _has_date_widths(numerals):
        return None
    if len(numerals) == 2:
        month_name = next(word for word in words if word not in numerals)
        return _date_with_month_name(numerals, month_name)
    has_like_separators = re.search(r"\d ?([-/._ ]) ?\d+ ?\1 ?\d|年", text)
    if len(numerals[1]) > 2 or not has_like_separators:
        return None
    return DateFields(tuple(map(int, numerals)), orders=_possible_orders(numerals), has_dots="." in text)


def _has_date_widths(numerals: list[str]) -> bool:
    """Whether numerals have a date's numbers of digits, with a year of two or four at one end."""
    widths = [len(numeral) for numeral in numerals]
    if len(widths) < 2 or sorted(widths)[-2] > 2:
        return False
    outer_widths = {widths[0], widths[-1]}
    return outer_widths <= {1, 2, 4} and outer_widths != {1}


def _date_with_month_name(numerals: list[str], month_name: str) -> DateFields | None:
    first, last = numerals
    order = "ymd" if len(first) == 4 else "dmy"
    for month, prefixes in enumerate(_MONTH_PREFIXES, 1):
        if re.match(prefixes, month_name):
            return DateFields((int(first), month, int(last)), orders=(order,))
    return None


def _possible_orders(numerals: list[str]) -> tuple[str, ...]:
    if len(numerals[0]) == 4:
        return ("ymd",)
    if len(numerals[2]) == 4:
        return ("dmy", "mdy")
    return ("dmy", "mdy", "ymd")


@lru_cache(maxsize=4096)
def _parse_single_time(text: str) -> TimeOfDay | None:
    match = _TIME.fullmatch(text)
    return _time_from_match(match) if match else None


def _time_from_match(match: re.Match[str]) -> TimeOfDay | None:
    return _build_time(*match.group("hour", "minute", "second", "am_pm", "zone"))


@lru_cache(maxsize=4096)
def _build_time(
    hour_text: str,
    minute_text: str | None,
    second_text: str | None = None,
    am_pm: str | None = None,
    zone: str | None = None,
) -> TimeOfDay | None:
    hour = int(hour_text)
    minute = int(minute_text or 0)
    second = round(float((second_text or "0").replace(",", ".")))
    max_hour = 12 if am_pm else 25
    if minute > 59 or second > 60 or hour > max_hour:
        return None
    if am_pm:
        hour = hour % 12 + (12 if am_pm in "pP" else 0)
    # "DST" is no zone. It marks one of two equal timestamps, which their order tells apart.
    zone = (zone or "").removeprefix("DST")
    return TimeOfDay(seconds=hour * HOUR_S + minute * 60 + second, zone=zone)


def _with_duration(start: TimeOfDay, end: TimeOfDay | None) -> TimeOfDay:
    if not end:
        return start
    duration_s = (end.seconds - start.seconds) % DAY_S
    return TimeOfDay(seconds=start.seconds, zone=start.zone or end.zone, duration_s=duration_s)
