"""Dates and times of day in their many spellings. Instants are whole seconds since 1970."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, SupportsInt

from gridbid.grid.quantities import DAY_S, HOUR_S
from gridbid.grid.series.cells.names import words
from gridbid.grid.support.numerals import to_number

EPOCH = datetime(1970, 1, 1)
YEARS = range(1900, 2200)

_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|maa|mrz|mrt|maer", "apr|abr|avr", "ma[yijg]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|aou", "se[pt]", "o[ckut]t", "nov", "de[csz]|dic",
)  # fmt: skip
_FILLER = re.compile(
    r"(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day|s|rs?)?|mo|di|mi|do|fr|sa|so|st|nd|rd|th|of|de|at|t"
)
_ZONE = (
    r"(?: ?\(?(?P<zone>(?:UTC|GMT)?[-+−]\d\d?(?::?\d\d)?|[A-Z]+(?:/[A-Z_]+)+|Z|UTC|[A-Z]{1,3}T|MES?Z)\b\)?"
    r"(?:\[[\w/]+\])?)?"
)
_CLOCK = re.compile(
    r"(?<!\d)(?P<h>\d\d?)(?=[:h]\d\d| ?[ap]\.? ?m\b)"
    r"(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?)?(?: ?(?P<half>[ap])\.? ?m\b\.?| Uhr)?" + _ZONE,
    re.I,
)
# After a date, a time needs no colon: 2024-01-31T05, 20240131 0530, 31.1.2024 05.30.
_BARE_CLOCK = re.compile(
    r"[T :_](?P<h>\d\d?)(?:\.?(?P<m>\d\d)(?:\.?(?P<s>\d\d))?)?(?P<half>)" + _ZONE + "$", re.I
)
_PARTS = ("h", "m", "s", "half", "zone")
_RANGE = re.compile(r" (?:[-–]|to|bis) |–")
_HOUR_RANGE = re.compile(r"(\d\d?)(?:[:.](\d\d))? ?[-–] ?(\d\d?)(?:[:.](\d\d))?")
_COUNT = re.compile(
    r"(?:[^\W\d]+[ .]+){0,2}[^\W\d]*(\d{1,4})(?:[.,]0+)?(?:Q([1-4]))? ?(?:h|([abx*]|dst))?", re.I
)


class Day(NamedTuple):
    """A date's three numbers as written, and the orders in which they might be meant."""

    numbers: tuple[int, ...]
    orders: tuple[str, ...]
    dotted: bool = False


class Clock(NamedTuple):
    seconds: int
    zone: str = ""
    length_s: int = 0  # known only if the cell gives a range


class Count(NamedTuple):
    """The number of an hour or period in its day."""

    number: int
    repeated: bool


def moment(seconds: SupportsInt) -> datetime:
    return EPOCH + timedelta(seconds=int(seconds))


def spell(seconds: SupportsInt) -> str:
    return moment(seconds).isoformat(" ", "minutes")


def to_stamp(cell: str) -> tuple[Day, Clock | None] | None:
    """A date with or without a time of day, or a range of two."""
    if len(cell) > 100:
        return None
    # Dates and times recur where whole stamps do not, so the usual form is parsed in cached halves.
    date, _, time = cell.partition("T" if cell[10:11] == "T" else " ")
    if (clock := _lone_clock(time)) and (day := to_day(date)):
        return day, clock
    first, *rest = _RANGE.split(cell, maxsplit=1)
    found = _CLOCK.search(first)
    if not found and (day := to_day(first)):
        return day, None
    found = found or _BARE_CLOCK.search(first)
    if not found:
        return None
    day, clock = to_day(first[: found.start()] + " " + first[found.end() :]), _clock(*found.group(*_PARTS))
    if not day or not clock:
        return None
    if rest:
        end = _CLOCK.search(rest[0])
        return (day, _until(clock, _clock(*end.group(*_PARTS)))) if end else None
    return day, clock


@lru_cache(maxsize=4096)
def to_day(text: str) -> Day | None:
    tokens = [word for word in words(text) if not _FILLER.fullmatch(word) and word not in "年月日"]
    digits = [token for token in tokens if token.isdecimal()]
    if len(tokens) == 1 and digits and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[T ]*", text):
        return Day((int(text[:4]), int(text[4:6]), int(text[6:8])), ("ymd",))
    if len(tokens) != 3 or len(digits) < 2 or sorted(map(len, digits))[-2] > 2:
        return None
    if (
        len(digits[0]) not in (1, 2, 4)
        or len(digits[-1]) not in (1, 2, 4)
        or 1 == len(digits[0]) == len(digits[-1])
    ):
        return None
    year_first = len(digits[0]) == 4
    if len(digits) == 2:
        name = next(token for token in tokens if token not in digits)
        months = [month for month, starts in enumerate(_MONTHS, 1) if re.match(starts, name)]
        order = "ymd" if year_first else "dmy"
        return Day((int(digits[0]), months[0], int(digits[1])), (order,)) if months else None
    if len(digits[1]) > 2 or not re.search(r"\d ?([-/._ ]) ?\d+ ?\1 ?\d|年", text):
        return None
    orders = ("ymd",) if year_first else ("dmy", "mdy") if len(digits[2]) == 4 else ("dmy", "mdy", "ymd")
    return Day(tuple(map(int, digits)), orders, "." in text)


def to_clock(cell: str) -> Clock | None:
    """A time of day without a date, or a range such as `00:00-00:15` or `23 - 00`."""
    if found := _HOUR_RANGE.fullmatch(" ".join(cell.split())):
        start = _clock(found[1], found[2], None, None, None)
        return start and _until(start, _clock(found[3], found[4], None, None, None))
    first, *rest = _RANGE.split(cell, maxsplit=1)
    clock = _lone_clock(first)
    return _until(clock, to_clock(rest[0][:30])) if clock and rest else clock


def to_count(cell: str) -> Count | None:
    """A label such as `7`, `HE 07`, `H2Q3` (the seventh quarter) or `02X` (the second hour 2)."""
    if (plain := to_number(cell, ".")) is not None:
        return Count(int(plain), False) if plain.is_integer() and 0 <= plain < 10_000 else None
    found = _COUNT.fullmatch(cell) if len(cell) < 25 else None
    if not found:
        return None
    number = (int(found[1]) - 1) * 4 + int(found[2]) if found[2] else int(found[1])
    return Count(number, (found[3] or "a").lower() != "a")


@lru_cache(maxsize=4096)
def _lone_clock(text: str) -> Clock | None:
    found = _CLOCK.fullmatch(text)
    return _clock(*found.group(*_PARTS)) if found else None


@lru_cache(maxsize=4096)
def _clock(h: str, m: str | None, s: str | None, half: str | None, zone: str | None) -> Clock | None:
    hour, minute, second = int(h), int(m or 0), round(float((s or "0").replace(",", ".")))
    if minute > 59 or second > 60 or hour > (12 if half else 25):
        return None
    if half:
        hour = hour % 12 + (12 if half in "pP" else 0)
    # DST marks one of two equal stamps, which their order tells apart.
    return Clock(hour * HOUR_S + minute * 60 + second, (zone or "").removeprefix("DST"))


def _until(start: Clock, end: Clock | None) -> Clock:
    if not end:
        return start
    return Clock(start.seconds, start.zone or end.zone, (end.seconds - start.seconds) % DAY_S)
