"""Which columns say when."""

import re
from typing import NamedTuple

from gridbid.grid.series.cells.names import fold, matches, says, words
from gridbid.grid.series.cells.stamps import YEARS, to_count, to_stamp
from gridbid.grid.series.cells.zones import offset_s
from gridbid.grid.series.reading import Reading
from gridbid.grid.series.tables.header import UNNAMED
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.errors import suggest

HOUR = "hours?|hr|he|hb|h|hora|heure|stunde|uur|ora|(?:delivery|opr|trade)?(?:hour|hr)(?:ending|beginning)?"
_PERIOD = "(?:settlement|trading|delivery)?(?:periodo?|interval)(?:id)?|sp|tp|isp|ptu|quarter|slot"
_TIME = "(?:date)?times?(?:tamp)?|[a-z]*date|dt|ts|day|datum|zeit[a-z]*|uhrzeit|fecha|data|epoch|unix|utc|gmt"
_QUALIFIER = (
    "delivery|deliv|settlement|trading|trade|opr|operating|market|mkt|local|of|the|day|in|number|no|nr|id|index"
    "|[a-z]{1,2}[sdp]t|cet|utc|gmt|begin[a-z]*|start[a-z]*|end[a-z]*|\\d+"
)
_PARTS = ("year|yr|yyyy|jahr|ano|annee", "month|mo|mm|monat|mes|mois", "day|dy|dd|tag|dia|jour")
_MINUTE = "minutes?|min|minuto"
_ENDING = (
    "(?:[a-z]*(?:hour|interval|time|period|date|delivery))?end(?:ing|ed)?(?:date|time|stamp|hour|utc|gmt|local)*"
    "|he|to|until|bis|ende|fin"
)
_BEGINNING = "[a-z]*start[a-z]*|[a-z]*begin[a-z]*|hb|from|von|anfang|debut|inicio"
_BOOKKEEPING = (
    "(?:publi|creat|updat|issue|modif|revis|download|retriev|lastchang|post)[a-z]*|run|changed|version"
)
FLAGS = {"y": 1, "yes": 1, "true": 1, "t": 1, "1": 1, "n": 0, "no": 0, "false": 0, "f": 0, "0": 0}


class TimeColumns(NamedTuple):
    date: tuple[str, ...]  # one column of dates or stamps, or the year, month and day
    stamp_has_clock: bool = False
    end: str | None = None
    time: str | None = None  # a time of day, or the number of an hour or period
    within: str | None = None  # the minute, or the number of an interval in the hour
    zone: str | None = None
    flag: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in (*self.date, self.end, self.time, self.within, self.zone, self.flag) if name]


def side(name: str) -> str | None:
    """The end of its interval that a column's name says it marks."""
    return "beginning" if says(name, _BEGINNING) else "ending" if says(name, _ENDING) else None


def is_about_time(name: str) -> bool:
    return _is_named(name, "|".join((HOUR, _PERIOD, _TIME, _MINUTE, *_PARTS, "week|weekday")))


def is_minute(name: str) -> bool:
    return _is_named(name, _MINUTE)


def find_time_columns(table: Table, reading: Reading) -> TimeColumns | None:
    dated = [name for name in table.names if _holds_dates(table, name)]
    if (wanted := reading.source.time_column) is not None:
        found = matches(wanted, dated)
        if len(found) != 1:
            raise reading.error(
                f"{wanted!r} is not one column of dates. {suggest(wanted, dated or table.names)}"
            )
        dated = found
    parts = _date_parts(table) if wanted is None else ()
    dated = [name for name in dated if not says(name, _BOOKKEEPING)] or ([] if parts else dated)
    dated.sort(key=lambda name: _rank(table, name))
    if not dated and not parts:
        return None
    has_clock = bool(dated) and _has_clock(table, dated[0])
    date = (dated[0],) if has_clock or not parts else parts
    others = [name for name in table.names if name not in date]
    time = None if has_clock else time_of_day_column(table, others)
    if not has_clock and not time and parts and parts[0].startswith(UNNAMED):
        time = others[0] if len(others) > 1 else None
    ends = [name for name in dated[1:] if has_clock and side(name) == "ending" != side(date[0])]
    return TimeColumns(
        date,
        has_clock,
        end=next((name for name in ends if _is_absolute(table, name) == _is_absolute(table, date[0])), None),
        time=time,
        within=_within_hour(table, others, time) if time else None,
        zone=next((name for name in others if _holds_zones(table, name)), None),
        flag=next((name for name in others if _holds_flags(table, name)), None),
    )


def time_of_day_column(table: Table, names: list[str]) -> str | None:
    clocks = [name for name in names if table.holds(name, "clock") and not says(name, _BOOKKEEPING)]
    if clocks:
        return min(clocks, key=lambda name: side(name) == "ending")
    patterns = (HOUR, _PERIOD, "time|zeit|uhrzeit")
    counted = (name for pattern in patterns for name in names if _is_named(name, pattern))
    return next((name for name in counted if _holds_counts(table, name)), None)


def _is_named(name: str, pattern: str) -> bool:
    """Whether a name is one of `pattern` and little else: `Delivery Hour` is, `1-hr MW change` is not."""
    bare = re.sub(r"(?<=.)\([^()]*\)|\[[^\[\]]*\]", "", name)
    return says(bare, pattern) and all(re.fullmatch(f"{pattern}|{_QUALIFIER}", word) for word in words(bare))


def _holds_counts(table: Table, name: str) -> bool:
    cells = table.sample(name)
    return 2 * sum(to_count(cell) is not None for cell in cells) > len(cells)


def _holds_dates(table: Table, name: str) -> bool:
    if table.holds(name, "date"):
        return True
    cells = table.sample(name)
    long_digits = r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d){0,3}|1\d{9}(?:\d{3}){0,3}(?:\.0+)?"
    if says(name, _TIME) and (is_about_time(name) or name == table.names[0]):
        pattern = long_digits + r"|\d{9}|[2-6]\d{4}(?:[.,]\d+)?" if is_about_time(name) else long_digits
    elif name == table.names[0] and len(table.names) > 1:
        pattern = long_digits
    else:
        return False
    return 2 * sum(re.fullmatch(pattern, cell) is not None for cell in cells) > len(cells)


def _date_parts(table: Table) -> tuple[str, ...]:
    named = [next((name for name in table.names if _is_part(name, part)), None) for part in _PARTS]
    if all(named):
        return tuple(name for name in named if name)
    first = table.names[:3]
    if len(table.names) > 3 and all(name.startswith(UNNAMED) for name in first):
        samples = [
            [int(cell) for cell in table.sample(name) if re.fullmatch(r"\d{1,4}", cell)] for name in first
        ]
        ranges = (YEARS, range(1, 13), range(1, 32))
        if all(
            cells and all(cell in valid for cell in cells)
            for cells, valid in zip(samples, ranges, strict=True)
        ):
            return tuple(first)
    return ()


def _is_part(name: str, part: str) -> bool:
    return _is_named(name, part) and not says(name, f"{HOUR}|{_PERIOD}")


def _has_clock(table: Table, name: str) -> bool:
    """Whether stamps carry a time of day. Exports often pad a plain date with midnight."""
    cells = table.sample(name)
    if table.holds(name, "number"):
        return any(len(cell) > 8 or not cell.isdigit() for cell in cells)
    return any(stamp[1] and stamp[1].seconds for cell in cells if (stamp := to_stamp(cell)))


def _is_absolute(table: Table, name: str) -> bool:
    stamps = [stamp for cell in table.sample(name)[:3] if (stamp := to_stamp(cell))]
    return bool(re.search("utc|gmt", fold(name))) or any(clock and clock.zone for _, clock in stamps)


def _rank(table: Table, name: str) -> tuple[bool, ...]:
    """Best first: stamps that vary, with a time of day, that no clock change can confuse, at the start."""
    constant = len(set(table.sample(name))) == 1
    return constant, not _has_clock(table, name), not _is_absolute(table, name), side(name) == "ending"


def _within_hour(table: Table, names: list[str], time: str) -> str | None:
    if not says(time, HOUR) and not table.holds(time, "clock"):
        return None
    finer = [name for name in names if name != time and (is_minute(name) or _is_named(name, _PERIOD))]
    return next(
        (
            name
            for name in finer
            if _holds_counts(table, name) and len(set(table.sample(name))) > 1 - is_minute(name)
        ),
        None,
    )


def _holds_zones(table: Table, name: str) -> bool:
    cells = set(table.sample(name))
    if not cells or any(offset_s(cell) is None for cell in cells):
        return False
    # WEST is more often a price zone than Western European Summer Time, and -5 a price.
    return bool(re.search("timezone|tz|offset|zeitzone", fold(name))) or all(
        re.fullmatch(r"[ECMP][SD]T|CES?T|UTC|GMT|BST", cell.upper()) for cell in cells
    )


def _holds_flags(table: Table, name: str) -> bool:
    named = re.search("repeat|dst|daylight|summertime|duplicate", fold(name))
    return bool(named) and all(cell.lower() in FLAGS or cell == name for cell in table.sample(name))
