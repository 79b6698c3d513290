"""Which clock a file keeps, and which the market keeps."""

import re
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridbid.grid.errors import InputError
from gridbid.grid.quantities import HOUR_S, Ints
from gridbid.grid.series.cells.names import fold, says, words
from gridbid.grid.series.cells.stamps import moment, spell
from gridbid.grid.series.cells.zones import (
    REGION_OF,
    find_zone,
    fixed,
    offset_s,
    standard_offset_s,
    zone_named_in,
)
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.changes import Placed, Wall, place

# One zone for each widespread rule of daylight saving.
_RULES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "America/Mexico_City", "America/Sao_Paulo",
)  # fmt: skip


class Timeline(NamedTuple):
    starts_s: Ints  # UTC if there is a zone, else standard time
    zone: str | None = None
    utc_offset_s: int = 0


def timeline(wall: Wall, labels: list[str], table: Table, names: list[str], reading: Reading) -> Timeline:
    """`labels` are the zones that the rows give, and `names` the columns that hold their times."""
    given = find_zone(reading.source.timezone) if reading.source.timezone else None
    stated = _zone_in_names(names) or zone_in_titles(table.titles)
    year = moment(np.median(wall.starts_s)).year
    distinct = set(labels) - {""}
    if len(distinct) == 1 and offset_s(label := min(distinct)) is None:
        stated, distinct = _row_zone(label, table, labels), set()
    if distinct:
        offsets_s = _row_offsets_s(labels, given, year, table)
        utc_s = wall.starts_s - offsets_s
        regions = sorted(REGION_OF[label.upper()] for label in distinct if label.upper() in REGION_OF)
        shown = ZoneInfo(regions[0]) if regions and distinct != {"GMT"} else fixed(int(offsets_s.min()))
        stated = stated if stated and stated != UTC else shown
        if not given and stated is shown and not regions and len(distinct) == 1 and offsets_s[0]:
            reading.warnings.append(
                f"Took {shown} as standard time. If it is summer time, set {option('timezone')}."
            )
    elif zone := stated or given:
        utc_s = _in_zone(wall, zone, year, table, reading)
    else:
        return Timeline(_without_zone(wall, reading))
    market = given or stated or UTC
    if not given and market == UTC:
        local = [name for name in table.names if table.holds(name, "date")]
        market = next((zone for name in local if (zone := _zone_in_names([name])) and zone != UTC), UTC)
        if market == UTC:
            reading.warnings.append(
                f"Days run from midnight UTC. For the market's own days, set {option('timezone')}."
            )
    return on_market_clock(utc_s, market, year, reading)


def on_market_clock(utc_s: Ints, market: tzinfo, year: int, reading: Reading) -> Timeline:
    standard_s = standard_offset_s(market, year)
    of_zone = f", the standard time of {market}" if isinstance(market, ZoneInfo) else ""
    reading.notes.append(f"The market's clock is {fixed(standard_s)}{of_zone}.")
    return Timeline(utc_s, str(market), standard_s)


def zone_in_titles(titles: list[list[str]]) -> tzinfo | None:
    for row in reversed(titles):
        for label, hours in reversed(list(zip(row, row[1:], strict=False))):
            if fold(label).endswith("timezone") and re.fullmatch(r"[-+]?(\d|1[0-4])(\.\d+)?", hours):
                return fixed(round(float(hours) * HOUR_S))
        text = " ".join(row)
        # The time at which a report was made says nothing about its rows.
        about_rows = says(text, "times?|timezone|timestamps?|hours?|zeit[a-z]*") and not re.search(
            r"\d:\d\d(?!\))|(?i:generated|created)", re.sub(r"[-+]\d\d:\d\d", "", text)
        )
        if about_rows and (zone := zone_named_in(text, re.findall(r"\b(?!WEST)[A-Z]{3,4}\b", text))):
            return zone
    return None


def _zone_in_names(names: list[str]) -> tzinfo | None:
    shorts = [word.upper() for name in names for word in words(name)]
    shorts += re.findall(r"UTC|GMT", " ".join(names).upper())
    return zone_named_in(" ".join(names), shorts)


def _row_zone(label: str, table: Table, labels: list[str]) -> tzinfo:
    try:
        return find_zone(label)
    except InputError:
        raise table.error(
            labels.index(label), f"the zone {label!r} is not known. Write an offset such as +05:30."
        ) from None


def _row_offsets_s(labels: list[str], given: tzinfo | None, year: int, table: Table) -> Ints:
    # CST is also China's and Cuba's, so the zone that the user gave has the first say.
    seasons = [datetime(year, month, 1, tzinfo=given) for month in (1, 7)] if given else []
    own = {
        season.tzname(): int(offset.total_seconds()) for season in seasons if (offset := season.utcoffset())
    }
    offsets_s = {label: own.get(label.upper(), offset_s(label)) for label in dict.fromkeys(labels)}
    for label, seconds in offsets_s.items():
        if seconds is None:
            problem = (
                f"the zone {label!r} is not known" if label else "this time has no zone, though others do"
            )
            raise table.error(labels.index(label), f"{problem}. Write an offset such as -05:00.")
    return np.array([offsets_s[label] for label in labels])


def _in_zone(wall: Wall, zone: tzinfo, year: int, table: Table, reading: Reading) -> Ints:
    standard_s = standard_offset_s(zone, year)
    if not isinstance(zone, ZoneInfo):
        reading.notes.append(f"Stamps are in {zone}.")
        return _without_zone(wall, reading, quiet=True) - standard_s
    placed = place(wall, zone)
    if placed.impossible is None:
        if not placed.shown and _best_rules(wall):
            raise reading.error(
                f"the stamps change clocks on other days or hours than {zone} does. Check {option('timezone')}."
            )
        reading.notes.append(f"Stamps are in the local time of {zone}.")
        return _accepted(placed, reading)
    skipped = f"{zone} skipped {spell(wall.starts_s[placed.impossible])}"
    if placed.shown or _best_rules(wall):
        raise table.error(
            placed.impossible,
            f"{skipped}, yet it has a value. Remove the row, or check {option('timezone')}.",
        )
    reading.warnings.append(
        f"{skipped}, yet it has a value, so the stamps are read as {fixed(standard_s)} all year."
    )
    return wall.starts_s - standard_s


def _best_rules(wall: Wall) -> list[tuple[ZoneInfo, Placed]]:
    """The rules of daylight saving that the rows bear out best, if they bear out any."""
    tried = [(zone, place(wall, zone)) for zone in map(ZoneInfo, _RULES)]
    fitting = [(zone, placed) for zone, placed in tried if placed.shown and placed.impossible is None]
    most = max((placed.shown for _, placed in fitting), default=0)
    return [(zone, placed) for zone, placed in fitting if placed.shown == most]


def _without_zone(wall: Wall, reading: Reading, quiet: bool = False) -> Ints:
    """Standard time, from the hours that the file skips and repeats."""
    rules, year = _best_rules(wall), moment(wall.starts_s[0]).year
    if not rules:
        if not quiet:
            reading.notes.append(
                f"No zone is named and no clock change shows, so the stamps stand as they are. If they follow daylight saving, set {option('timezone')}."
            )
        return wall.starts_s
    clocks = [placed.utc_s + standard_offset_s(zone, year) for zone, placed in rules]
    if any((clock != clocks[0]).any() for clock in clocks):
        raise reading.error(
            f"the stamps show a clock change that fits several zones. Set {option('timezone')}."
        )
    zone, placed = rules[0]
    # A fixed offset was stated, and one missing hour is too little to overrule it.
    if (
        quiet
        and placed.shown == 1
        and np.unique(wall.starts_s).size == wall.starts_s.size
        and not wall.counted
    ):
        reading.warnings.append(
            f"The hour that {zone} skips is missing. If the stamps follow daylight saving, set {option('timezone')} to their region."
        )
        return wall.starts_s
    (reading.warnings if quiet else reading.notes).append(
        f"The stamps change clocks as {zone} does, so summer times are moved back to standard time."
    )
    return _accepted(placed, reading) + standard_offset_s(zone, year)


def _accepted(placed: Placed, reading: Reading) -> Ints:
    if placed.guessed:
        reading.warnings.append(
            "The rows are in no order, so the two values of the repeated hour may be swapped."
        )
    return placed.utc_s
