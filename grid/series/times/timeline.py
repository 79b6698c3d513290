"""Inference of the time zone that a file's timestamps are in, and of the market's clock."""

from datetime import UTC, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridbid.grid.quantities import HOUR_S, Ints
from gridbid.grid.series.cells.timestamps import format_instant, to_datetime
from gridbid.grid.series.cells.zones import (
    REGION_BY_ABBREVIATION,
    find_zone,
    fixed_zone,
    parse_offset_s,
    standard_offset_s,
)
from gridbid.grid.series.context import ReadContext, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.series.times.columns import TimeColumns
from gridbid.grid.series.times.daylight_saving import Localization, WallClockRows, localize
from gridbid.grid.series.times.stated_zones import row_offsets_s, zone_in_names, zone_in_titles, zone_of_label

# One zone for each widespread rule of daylight saving.
_CANDIDATE_ZONES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "America/Mexico_City", "America/Sao_Paulo",
)  # fmt: skip
MAX_FALSE_POSITIVE_RATE = 0.01  # the chance that an ordinary gap is taken for a clock change
_TIMEZONE = option("timezone")


class Timeline(NamedTuple):
    """The starts of the rows on a clock without daylight saving, and the market's time zone if known."""

    starts_s: Ints  # UTC if there is a zone, else standard time
    zone: str | None = None
    utc_offset_s: int = 0  # of the zone's standard time


class _ZoneFit(NamedTuple):
    """A zone, and the rows read as its local times."""

    zone: ZoneInfo
    localization: Localization


def build_timeline(
    wall: WallClockRows, zone_labels: list[str], table: Table, columns: TimeColumns, context: ReadContext
) -> Timeline:
    """The timeline of rows that have timestamps. `zone_labels` has each row's own zone, or a blank.

    A row's own offset counts first, then a zone that the file states, then the option `timezone`.
    """
    user_zone = find_zone(context.source.timezone) if context.source.timezone else None
    headings = [*columns.date, columns.time] if columns.time else list(columns.date)
    stated_zone = zone_in_names(headings) or zone_in_titles(table.titles)
    year = to_datetime(np.median(wall.starts_s)).year

    distinct_labels = set(zone_labels) - {""}
    if len(distinct_labels) == 1:
        (label,) = distinct_labels
        if parse_offset_s(label) is None:  # a label such as EPT names a zone, and no single offset
            stated_zone = zone_of_label(label, zone_labels, table)
            zone_labels = [""] * len(zone_labels)
    has_offset = np.array(list(map(bool, zone_labels)))
    offsets_s = row_offsets_s(zone_labels, user_zone, year, table)
    if has_offset.any() and stated_zone in (None, UTC):
        stated_zone = _zone_of_offsets(distinct_labels, offsets_s, context)

    file_zone = stated_zone or user_zone
    if file_zone is None:
        return Timeline(_standard_time_without_zone(wall, context))
    utc_s = wall.starts_s.copy()
    if not has_offset.all():
        if has_offset.any() and not isinstance(file_zone, ZoneInfo):
            raise table.error(
                zone_labels.index(""), "this time has no zone, though others do. Add its offset."
            )
        utc_s = _to_utc(wall, file_zone, year, table, context)
    utc_s[has_offset] = wall.starts_s[has_offset] - offsets_s

    market_zone = user_zone or file_zone
    if not user_zone and file_zone == UTC:
        market_zone = _find_local_zone(table, context)
    return market_timeline(utc_s, market_zone, year, context)


def market_timeline(utc_s: Ints, market_zone: tzinfo, year: int, context: ReadContext) -> Timeline:
    """The timeline of a market whose clock is the standard time of `market_zone`."""
    offset_s = standard_offset_s(market_zone, year)
    of_zone = f", the standard time of {market_zone}" if isinstance(market_zone, ZoneInfo) else ""
    context.notes.append(f"The market's clock is {fixed_zone(offset_s)}{of_zone}.")
    return Timeline(starts_s=utc_s, zone=str(market_zone), utc_offset_s=offset_s)


def _zone_of_offsets(labels: set[str], offsets_s: Ints, context: ReadContext) -> tzinfo:
    """The region that the rows' labels abbreviate, or else the least of their offsets."""
    abbreviations = [label.upper() for label in labels]
    regions = [REGION_BY_ABBREVIATION[name] for name in abbreviations if name in REGION_BY_ABBREVIATION]
    if regions and labels != {"GMT"}:
        return ZoneInfo(min(regions))
    zone = fixed_zone(int(offsets_s.min()))
    if len(labels) == 1 and zone != UTC and not context.source.timezone:
        context.warnings.append(f"Took {zone} as standard time. If it is summer time, set {_TIMEZONE}.")
    return zone


def _find_local_zone(table: Table, context: ReadContext) -> tzinfo:
    """The market's zone for timestamps in UTC: that of any other column of timestamps."""
    for name in table.names:
        zone = zone_in_names([name])
        if zone and zone != UTC and table.holds(name, "date"):
            return zone
    context.warnings.append(f"Days run from midnight UTC. For the market's own days, set {_TIMEZONE}.")
    return UTC


def _to_utc(wall: WallClockRows, zone: tzinfo, year: int, table: Table, context: ReadContext) -> Ints:
    """The starts in UTC of rows that are said to be in `zone`, checked against their clock changes."""
    offset_s = standard_offset_s(zone, year)
    if not isinstance(zone, ZoneInfo):
        return _standard_time_in_fixed_zone(wall, zone, context) - offset_s
    localization = localize(wall, zone)
    if not localization.confirmed and any(_is_conclusive(wall, fit) for fit in _best_fits(wall)):
        raise context.error(f"the stamps change clocks at other times than {zone} does. Check {_TIMEZONE}.")
    row = localization.nonexistent_row
    if row is None:
        context.notes.append(f"Stamps are in the local time of {zone}.")
        _warn_if_order_guessed(localization, context)
        return localization.utc_s
    problem = f"{zone} skipped {format_instant(wall.starts_s[row])}, yet it has a value"
    if localization.confirmed:
        raise table.error(row, f"{problem}. Remove the row, or check {_TIMEZONE}.")
    context.warnings.append(f"{problem}, so the stamps are read as {fixed_zone(offset_s)} all year.")
    return wall.starts_s - offset_s


def _standard_time_in_fixed_zone(wall: WallClockRows, zone: tzinfo, context: ReadContext) -> Ints:
    """The starts in standard time of rows that are said to have a fixed offset.

    People write EST for a clock with daylight saving. A repeated hour proves it; a missing one only hints.
    """
    fits = _best_fits(wall)
    if fits and _is_proven(fits[0].localization):
        context.warnings.append(f"The stamps repeat an hour, so {zone} is taken as their standard time only.")
        return _remove_daylight_saving(wall, fits, context)
    if fits:
        context.warnings.append(
            f"The hour that {fits[0].zone} skips in spring is missing. If the stamps follow daylight saving, "
            f"set {_TIMEZONE} to their region, and take any fixed zone out of the file's headings."
        )
    context.notes.append(f"Stamps are in {zone}.")
    return wall.starts_s


def _standard_time_without_zone(wall: WallClockRows, context: ReadContext) -> Ints:
    """The starts in standard time of rows whose zone nobody states."""
    fits = _best_fits(wall)
    if not fits:
        context.notes.append(
            "No zone is named and no clock change shows, so the stamps stand as they are. "
            f"If they follow daylight saving, set {_TIMEZONE}."
        )
        return wall.starts_s
    if not _is_conclusive(wall, fits[0]):
        raise context.error(
            f"the hour that {fits[0].zone} skips in spring is missing, but so are others. Set {_TIMEZONE} to "
            "the file's region, or to an offset such as UTC-5 if its clock never changes."
        )
    return _remove_daylight_saving(wall, fits, context)


def _best_fits(wall: WallClockRows) -> list[_ZoneFit]:
    """The candidate zones with the most transitions that show in the rows, if any show."""
    fits = []
    for zone in map(ZoneInfo, _CANDIDATE_ZONES):
        localization = localize(wall, zone)
        if localization.confirmed and localization.nonexistent_row is None:
            fits.append(_ZoneFit(zone, localization))
    most_confirmed = max((fit.localization.confirmed for fit in fits), default=0)
    return [fit for fit in fits if fit.localization.confirmed == most_confirmed]


def _is_proven(localization: Localization) -> bool:
    """Whether a transition shows as more than a missing hour, as it does when an hour is repeated."""
    return localization.confirmed > localization.confirmed_by_gap


def _is_conclusive(wall: WallClockRows, fit: _ZoneFit) -> bool:
    """Whether the rows surely follow a zone's rule. A missing hour shows it only where gaps are rare."""
    starts_s, rows = np.unique(wall.starts_s, return_index=True)
    durations_s = wall.durations_s[rows]
    gaps_s = np.diff(starts_s) - durations_s[:-1]
    explained_gaps = fit.localization.confirmed_by_gap
    hour_gaps = int((gaps_s == HOUR_S).sum())
    other_gaps = max(hour_gaps - explained_gaps, 0)
    gaps_per_hour = other_gaps * HOUR_S / int(durations_s.sum())
    false_positive_rate = len(_CANDIDATE_ZONES) * gaps_per_hour**explained_gaps
    return _is_proven(fit.localization) or false_positive_rate < MAX_FALSE_POSITIVE_RATE


def _remove_daylight_saving(wall: WallClockRows, fits: list[_ZoneFit], context: ReadContext) -> Ints:
    """The starts in standard time, on which all the zones that fit must agree."""
    year = to_datetime(wall.starts_s[0]).year
    standard_s, *alternatives = [fit.localization.utc_s + standard_offset_s(fit.zone, year) for fit in fits]
    if any((other_s != standard_s).any() for other_s in alternatives):
        raise context.error(f"the stamps show a clock change that fits several zones. Set {_TIMEZONE}.")
    zone, localization = fits[0]
    context.notes.append(f"The stamps change clocks as {zone} does, so they are moved to standard time.")
    _warn_if_order_guessed(localization, context)
    return standard_s


def _warn_if_order_guessed(localization: Localization, context: ReadContext) -> None:
    if localization.is_order_guessed:
        context.warnings.append(
            "The rows are in no order, so the values of the repeated hour may be swapped."
        )
