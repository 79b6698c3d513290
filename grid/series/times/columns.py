"""Detection of the columns that give each row's time, from their names and their cells."""

import re
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from gridbid.grid.series.cells.names import best_matches, has_word, normalize, split_words
from gridbid.grid.series.cells.timestamps import VALID_YEARS, parse_period, parse_timestamp
from gridbid.grid.series.cells.zones import parse_offset_s
from gridbid.grid.series.context import ReadContext
from gridbid.grid.series.tables.header import UNNAMED_PREFIX
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.errors import suggest

# Which end of its interval a time marks, as in "hour beginning" and "hour ending".
Convention = Literal["beginning", "ending"]

# Patterns for the words in a column's name.
HOUR_WORD = (
    "hours?|hr|he|hb|h|hora|heure|stunde|uur|ora|(?:delivery|opr|trade)?(?:hour|hr)(?:ending|beginning)?"
)
_MINUTE_WORD = "minutes?|min|minuto"
_PERIOD_WORD = "(?:settlement|trading|delivery)?(?:periodo?|interval)(?:id)?|sp|tp|isp|ptu|quarter|slot"
_TIMESTAMP_WORD = (
    "(?:date)?times?(?:tamp)?|[a-z]*date|dt|ts|day|datum|zeit[a-z]*|uhrzeit|fecha|data|epoch|unix|utc|gmt"
)
_YEAR_MONTH_DAY_WORDS = (
    "year|yr|yyyy|jahr|ano|annee",
    "month|mo|mm|monat|mes|mois",
    "day|dy|dd|tag|dia|jour",
)
_ANY_TIME_WORD = "|".join(
    (HOUR_WORD, _PERIOD_WORD, _TIMESTAMP_WORD, _MINUTE_WORD, *_YEAR_MONTH_DAY_WORDS, "week|weekday")
)
_QUALIFIER_WORD = (
    "delivery|deliv|settlement|trading|trade|opr|operating|market|mkt|local|of|the|day|in|number|no|nr|id|index"
    "|[a-z]{1,2}[sdp]t|cet|utc|gmt|begin[a-z]*|start[a-z]*|end[a-z]*|\\d+"
)
_BEGINNING_WORD = "[a-z]*start[a-z]*|[a-z]*begin[a-z]*|hb|from|von|anfang|debut|inicio"
_ENDING_WORD = (
    "(?:[a-z]*(?:hour|interval|time|period|date|delivery))?end(?:ing|ed)?(?:date|time|stamp|hour|utc|gmt|local)*"
    "|he|to|until|bis|ende|fin"
)
# Such a column says when a row was published, and not when its value holds.
_METADATA_WORD = (
    "(?:publi|creat|updat|issue|modif|revis|download|retriev|lastchang|post)[a-z]*|run|changed|version"
)

# Patterns for timestamps that are written as one number.
_COMPACT_OR_UNIX_TIME = r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d){0,3}|1\d{9}(?:\d{3}){0,3}(?:\.0+)?"
_EARLY_UNIX_OR_SERIAL_DATE = r"\d{9}|[2-6]\d{4}(?:[.,]\d+)?"

TRUE_FLAGS = {"y", "yes", "true", "t", "1"}
_FLAGS = TRUE_FLAGS | {"n", "no", "false", "f", "0"}


class TimeColumns(NamedTuple):
    """The names of the columns that together give each row's time."""

    date: tuple[str, ...]  # one column of dates or timestamps, or the year, month and day
    date_has_time: bool = False
    end: str | None = None  # the timestamp at which the interval ends
    time: str | None = None  # a time of day, or the number of an hour or period
    subhour: str | None = None  # the minute, or the number of an interval in the hour
    zone: str | None = None
    dst_flag: str | None = None

    @property
    def names(self) -> list[str]:
        names = (*self.date, self.end, self.time, self.subhour, self.zone, self.dst_flag)
        return [name for name in names if name]


def named_convention(name: str) -> Convention | None:
    """The end of its interval that a column marks, if its name says."""
    if has_word(name, _BEGINNING_WORD):
        return "beginning"
    if has_word(name, _ENDING_WORD):
        return "ending"
    return None


def is_time_name(name: str) -> bool:
    """Whether a column is named for a time or for any part of one."""
    return _is_named(name, _ANY_TIME_WORD)


def is_minute_name(name: str) -> bool:
    return _is_named(name, _MINUTE_WORD)


def find_time_columns(table: Table, context: ReadContext) -> TimeColumns | None:
    """The time columns of a table, or None if it has no dates."""
    wanted = context.source.time_column
    date_columns = [name for name in table.names if _holds_dates(table, name)]
    year_month_day: tuple[str, ...] = ()
    if wanted is None:
        year_month_day = _find_year_month_day(table)
    else:
        date_columns = [_choose_date_column(wanted, date_columns, table, context)]
    # A date of publication serves only if there is no other.
    delivery_dates = [name for name in date_columns if not has_word(name, _METADATA_WORD)]
    if delivery_dates or year_month_day:
        date_columns = delivery_dates
    if not date_columns and not year_month_day:
        return None

    date_columns.sort(key=lambda name: _date_column_rank(table, name))
    date_has_time = bool(date_columns) and _has_time_of_day(table, date_columns[0])
    date = year_month_day if year_month_day and not date_has_time else (date_columns[0],)
    others = [name for name in table.names if name not in date]
    end = None
    time = None
    if date_has_time:
        end = _find_end_column(table, date_columns[0], date_columns[1:])
    else:
        time = find_time_of_day_column(table, others)
        is_headerless = bool(year_month_day) and year_month_day[0].startswith(UNNAMED_PREFIX)
        if not time and is_headerless and len(others) > 1:
            time = others[0]
    return TimeColumns(
        date=date,
        date_has_time=date_has_time,
        end=end,
        time=time,
        subhour=_find_subhour_column(table, others, time) if time else None,
        zone=_first(name for name in others if _holds_zones(table, name)),
        dst_flag=_first(name for name in others if _holds_dst_flags(table, name)),
    )


def find_time_of_day_column(table: Table, names: list[str]) -> str | None:
    """The column among `names` that holds times of day, or else the numbers of hours or periods."""
    times = [name for name in names if table.holds(name, "time") and not has_word(name, _METADATA_WORD)]
    if times:
        return min(times, key=lambda name: named_convention(name) == "ending")
    for pattern in (HOUR_WORD, _PERIOD_WORD, "time|zeit|uhrzeit"):
        for name in names:
            if _is_named(name, pattern) and _holds_period_numbers(table, name):
                return name
    return None


def _first(names: Iterable[str]) -> str | None:
    return next(iter(names), None)


def _is_named(name: str, pattern: str) -> bool:
    """Whether a name is one of `pattern` and little else: `Delivery Hour` is, `1-hr MW change` is not."""
    unbracketed = re.sub(r"(?<=.)\([^()]*\)|\[[^\[\]]*\]", "", name)
    if not has_word(unbracketed, pattern):
        return False
    return all(re.fullmatch(f"{pattern}|{_QUALIFIER_WORD}", word) for word in split_words(unbracketed))


def _most_cells_parse(table: Table, name: str, parse: Callable[[str], object]) -> bool:
    cells = table.sample(name)
    return 2 * sum(parse(cell) is not None for cell in cells) > len(cells)


def _holds_period_numbers(table: Table, name: str) -> bool:
    return _most_cells_parse(table, name, parse_period)


def _holds_dates(table: Table, name: str) -> bool:
    """Whether a column holds dates. Numbers count as dates only if its name or its place suggests them."""
    if table.holds(name, "date"):
        return True
    has_timestamp_word = has_word(name, _TIMESTAMP_WORD)
    if has_timestamp_word and is_time_name(name):
        pattern = f"{_COMPACT_OR_UNIX_TIME}|{_EARLY_UNIX_OR_SERIAL_DATE}"
    elif name == table.names[0] and (has_timestamp_word or len(table.names) > 1):
        pattern = _COMPACT_OR_UNIX_TIME
    else:
        return False
    return _most_cells_parse(table, name, re.compile(pattern).fullmatch)


def _choose_date_column(wanted: str, date_columns: list[str], table: Table, context: ReadContext) -> str:
    matches = best_matches(wanted, date_columns)
    if len(matches) != 1:
        nearest = suggest(wanted, date_columns or table.names)
        raise context.error(f"{wanted!r} is not one column of dates. {nearest}")
    return matches[0]


def _find_year_month_day(table: Table) -> tuple[str, ...]:
    """Separate columns of year, month and day: by name, or the first three of a table without names."""
    named = []
    for pattern in _YEAR_MONTH_DAY_WORDS:
        if column := _first(name for name in table.names if _is_date_part_name(name, pattern)):
            named.append(column)
    if len(named) == 3:
        return tuple(named)
    leading = table.names[:3]
    if len(table.names) <= 3 or not all(name.startswith(UNNAMED_PREFIX) for name in leading):
        return ()
    valid_ranges = (VALID_YEARS, range(1, 13), range(1, 32))
    for name, valid in zip(leading, valid_ranges, strict=True):
        numbers = [int(cell) for cell in table.sample(name) if re.fullmatch(r"\d{1,4}", cell)]
        if not numbers or not all(number in valid for number in numbers):
            return ()
    return tuple(leading)


def _is_date_part_name(name: str, pattern: str) -> bool:
    """Whether a name is that of a year, month or day. `Hour of day` is not."""
    return _is_named(name, pattern) and not has_word(name, f"{HOUR_WORD}|{_PERIOD_WORD}")


def _has_time_of_day(table: Table, name: str) -> bool:
    """Whether a column's dates have times other than midnight, with which exports often pad a plain date."""
    cells = table.sample(name)
    if table.holds(name, "number"):
        return any(len(cell) > 8 or not cell.isdigit() for cell in cells)
    timestamps = filter(None, map(parse_timestamp, cells))
    return any(time and time.seconds for _, time in timestamps)


def _is_zone_aware(table: Table, name: str) -> bool:
    """Whether a column's timestamps are in UTC or carry a zone, so that no clock change confuses them."""
    if re.search("utc|gmt", normalize(name)):
        return True
    timestamps = filter(None, map(parse_timestamp, table.sample(name)[:3]))
    return any(time and time.zone for _, time in timestamps)


def _date_column_rank(table: Table, name: str) -> tuple[bool, ...]:
    """A sort key that prefers dates that vary, have a time of day, are zone-aware and mark the start."""
    is_constant = len(set(table.sample(name))) == 1
    return (
        is_constant,
        not _has_time_of_day(table, name),
        not _is_zone_aware(table, name),
        named_convention(name) == "ending",
    )


def _find_end_column(table: Table, start: str, candidates: list[str]) -> str | None:
    """The column of interval ends that is on the same clock as the column `start`."""
    if named_convention(start) == "ending":
        return None
    ends = [name for name in candidates if named_convention(name) == "ending"]
    return _first(name for name in ends if _is_zone_aware(table, name) == _is_zone_aware(table, start))


def _find_subhour_column(table: Table, names: list[str], time: str) -> str | None:
    """The column of minutes or intervals that divides the hours in the column `time`."""
    if not has_word(time, HOUR_WORD) and not table.holds(time, "time"):
        return None
    for name in names:
        is_minute = is_minute_name(name)
        if name == time or not (is_minute or _is_named(name, _PERIOD_WORD)):
            continue
        varies = len(set(table.sample(name))) > 1
        if _holds_period_numbers(table, name) and (is_minute or varies):
            return name
    return None


def _holds_zones(table: Table, name: str) -> bool:
    cells = set(table.sample(name))
    if not cells or any(parse_offset_s(cell) is None for cell in cells):
        return False
    if re.search("timezone|tz|offset|zeitzone", normalize(name)):
        return True
    # WEST is more often a price zone than Western European Summer Time, and -5 a price.
    return all(re.fullmatch(r"[ECMP][SD]T|CES?T|UTC|GMT|BST", cell.upper()) for cell in cells)


def _holds_dst_flags(table: Table, name: str) -> bool:
    if not re.search("repeat|dst|daylight|summertime|duplicate", normalize(name)):
        return False
    return all(cell.lower() in _FLAGS or cell == name for cell in table.sample(name))
