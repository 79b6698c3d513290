"""Which clock a file keeps, and which the market keeps."""

from datetime import UTC, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridbid.grid.quantities import HOUR_S, Ints
from gridbid.grid.series.cells.stamps import moment, spell
from gridbid.grid.series.cells.zones import REGION_OF, find_zone, fixed, offset_s, standard_offset_s
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.changes import Placed, Wall, place
from gridbid.grid.series.times.stated_zones import row_offsets_s, zone_in_names, zone_in_titles, zone_of_rows

# One zone for each widespread rule of daylight saving.
_RULES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "America/Mexico_City", "America/Sao_Paulo",
)  # fmt: skip
COINCIDENCE = 0.01  # the most chance allowed that an ordinary gap is taken for a clock change
_TIMEZONE = option("timezone")


class Timeline(NamedTuple):
    starts_s: Ints  # UTC if there is a zone, else standard time
    zone: str | None = None
    utc_offset_s: int = 0


def timeline(wall: Wall, labels: list[str], table: Table, names: list[str], reading: Reading) -> Timeline:
    """`labels` are the zones that the rows give, and `names` the columns that hold their times."""
    given = find_zone(reading.source.timezone) if reading.source.timezone else None
    stated = zone_in_names(names) or zone_in_titles(table.titles)
    year = moment(np.median(wall.starts_s)).year
    distinct = set(labels) - {""}
    if len(distinct) == 1 and offset_s(label := min(distinct)) is None:
        stated, labels = zone_of_rows(label, labels, table), [""] * len(labels)
    labelled = np.array(list(map(bool, labels)))
    offsets_s = row_offsets_s(labels, given, year, table)
    if labelled.any() and stated in (None, UTC):
        stated = _zone_of_labels(distinct, offsets_s, reading)
    zone = stated or given
    if zone is None:
        return Timeline(_without_zone(wall, reading))
    utc_s = wall.starts_s.copy()
    if not labelled.all():
        if labelled.any() and not isinstance(zone, ZoneInfo):
            raise table.error(labels.index(""), "this time has no zone, though others do. Add its offset.")
        utc_s = _in_zone(wall, zone, year, table, reading)
    utc_s[labelled] = wall.starts_s[labelled] - offsets_s
    market = given or (_local_zone(table, reading) if zone == UTC else zone)
    return on_market_clock(utc_s, market, year, reading)


def on_market_clock(utc_s: Ints, market: tzinfo, year: int, reading: Reading) -> Timeline:
    standard_s = standard_offset_s(market, year)
    of_zone = f", the standard time of {market}" if isinstance(market, ZoneInfo) else ""
    reading.notes.append(f"The market's clock is {fixed(standard_s)}{of_zone}.")
    return Timeline(utc_s, str(market), standard_s)


def _zone_of_labels(labels: set[str], offsets_s: Ints, reading: Reading) -> tzinfo:
    regions = sorted(REGION_OF[label.upper()] for label in labels if label.upper() in REGION_OF)
    if regions and labels != {"GMT"}:
        return ZoneInfo(regions[0])
    zone = fixed(int(offsets_s.min()))
    if len(labels) == 1 and zone != UTC and not reading.source.timezone:
        reading.warnings.append(f"Took {zone} as standard time. If it is summer time, set {_TIMEZONE}.")
    return zone


def _local_zone(table: Table, reading: Reading) -> tzinfo:
    """For stamps in UTC, the zone of any other column of stamps."""
    for name in table.names:
        if (zone := zone_in_names([name])) and zone != UTC and table.holds(name, "date"):
            return zone
    reading.warnings.append(f"Days run from midnight UTC. For the market's own days, set {_TIMEZONE}.")
    return UTC


def _in_zone(wall: Wall, zone: tzinfo, year: int, table: Table, reading: Reading) -> Ints:
    standard_s = standard_offset_s(zone, year)
    if not isinstance(zone, ZoneInfo):
        return _at_fixed_offset(wall, zone, reading) - standard_s
    placed = place(wall, zone)
    if not placed.shown and any(_is_certain(wall, other) for _, other in _best_rules(wall)):
        raise reading.error(f"the stamps change clocks at other times than {zone} does. Check {_TIMEZONE}.")
    if placed.impossible is None:
        reading.notes.append(f"Stamps are in the local time of {zone}.")
        return _accepted(placed, reading)
    skipped = f"{zone} skipped {spell(wall.starts_s[placed.impossible])}, yet it has a value"
    if placed.shown:
        raise table.error(placed.impossible, f"{skipped}. Remove the row, or check {_TIMEZONE}.")
    reading.warnings.append(f"{skipped}, so the stamps are read as {fixed(standard_s)} all year.")
    return wall.starts_s - standard_s


def _at_fixed_offset(wall: Wall, zone: tzinfo, reading: Reading) -> Ints:
    """People write EST for a clock that changes. A repeated hour proves it, and a missing one only hints."""
    rules = _best_rules(wall)
    if rules and rules[0][1].shown > rules[0][1].skips:
        reading.warnings.append(f"The stamps repeat an hour, so {zone} is taken as their standard time only.")
        return _standard_time(wall, rules, reading)
    if rules:
        reading.warnings.append(
            f"The hour that {rules[0][0]} skips in spring is missing. If the stamps follow daylight saving, "
            f"set {_TIMEZONE} to their region, and take any fixed zone out of the file's headings."
        )
    reading.notes.append(f"Stamps are in {zone}.")
    return wall.starts_s


def _without_zone(wall: Wall, reading: Reading) -> Ints:
    rules = _best_rules(wall)
    if not rules:
        reading.notes.append(
            "No zone is named and no clock change shows, so the stamps stand as they are. "
            f"If they follow daylight saving, set {_TIMEZONE}."
        )
        return wall.starts_s
    if not _is_certain(wall, rules[0][1]):
        raise reading.error(
            f"the hour that {rules[0][0]} skips in spring is missing, but so are others. Set {_TIMEZONE} to "
            "the file's region, or to an offset such as UTC-5 if its clock never changes."
        )
    return _standard_time(wall, rules, reading)


def _best_rules(wall: Wall) -> list[tuple[ZoneInfo, Placed]]:
    """The rules of daylight saving that the rows bear out best, if they bear out any."""
    tried = [(zone, place(wall, zone)) for zone in map(ZoneInfo, _RULES)]
    fitting = [(zone, placed) for zone, placed in tried if placed.shown and placed.impossible is None]
    most = max((placed.shown for _, placed in fitting), default=0)
    return [(zone, placed) for zone, placed in fitting if placed.shown == most]


def _is_certain(wall: Wall, placed: Placed) -> bool:
    """A repeated hour is proof. A missing one is proof only where missing hours are rare."""
    starts_s, rows = np.unique(wall.starts_s, return_index=True)
    gaps_s = np.diff(starts_s) - wall.lengths_s[rows[:-1]]
    others = max(int((gaps_s == HOUR_S).sum()) - placed.skips, 0)
    chance = (others * HOUR_S / int(wall.lengths_s[rows].sum())) ** placed.skips
    return placed.shown > placed.skips or len(_RULES) * chance < COINCIDENCE


def _standard_time(wall: Wall, rules: list[tuple[ZoneInfo, Placed]], reading: Reading) -> Ints:
    year = moment(wall.starts_s[0]).year
    clocks = [placed.utc_s + standard_offset_s(zone, year) for zone, placed in rules]
    if any((clock != clocks[0]).any() for clock in clocks):
        raise reading.error(f"the stamps show a clock change that fits several zones. Set {_TIMEZONE}.")
    zone, placed = rules[0]
    reading.notes.append(f"The stamps change clocks as {zone} does, so they are moved to standard time.")
    return _accepted(placed, reading) + standard_offset_s(zone, year)


def _accepted(placed: Placed, reading: Reading) -> Ints:
    if placed.guessed:
        reading.warnings.append(
            "The rows are in no order, so the values of the repeated hour may be swapped."
        )
    return placed.utc_s
