"""Lookup of time zones by name, abbreviation or UTC offset."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from gridbid.grid.quantities import HOUR_S
from gridbid.grid.support.errors import InputError, suggest


class _Region(NamedTuple):
    """An IANA time zone and its abbreviations."""

    key: str
    standard_offset_h: float
    standard: str
    summer: str | None = None
    prevailing: tuple[str, ...] = ()  # standard or summer time, whichever is in force


_REGIONS = (
    _Region("America/Halifax", -4, "AST", "ADT", ("APT",)),
    _Region("America/New_York", -5, "EST", "EDT", ("EPT", "ET")),
    _Region("America/Chicago", -6, "CST", "CDT", ("CPT", "CT")),
    _Region("America/Denver", -7, "MST", "MDT", ("MPT", "MT")),
    _Region("America/Los_Angeles", -8, "PST", "PDT", ("PPT", "PT")),
    _Region("Europe/London", 0, "GMT", "BST"),
    _Region("Europe/Lisbon", 0, "WET", "WEST"),
    _Region("Europe/Brussels", 1, "CET", "CEST"),
    _Region("Europe/Berlin", 1, "MEZ", "MESZ"),
    _Region("Europe/Helsinki", 2, "EET", "EEST"),
    _Region("Asia/Tokyo", 9, "JST"),
    _Region("Australia/Perth", 8, "AWST"),
    _Region("Australia/Adelaide", 9.5, "ACST", "ACDT"),
    _Region("Australia/Sydney", 10, "AEST", "AEDT"),
    _Region("Pacific/Auckland", 12, "NZST", "NZDT", ("NZT",)),
)
REGION_BY_ABBREVIATION = {
    abbreviation: region.key
    for region in _REGIONS
    for abbreviation in (region.standard, region.summer, *region.prevailing)
    if abbreviation
}
_STANDARD_OFFSETS_S = {region.standard: round(region.standard_offset_h * HOUR_S) for region in _REGIONS}
_SUMMER_OFFSETS_S = {
    region.summer: _STANDARD_OFFSETS_S[region.standard] + HOUR_S for region in _REGIONS if region.summer
}
_OFFSETS_S = {"Z": 0, "UTC": 0} | _STANDARD_OFFSETS_S | _SUMMER_OFFSETS_S
# These name a fixed offset. Others, CET above all, are commonly written for a clock with daylight saving.
_FIXED_ABBREVIATIONS = {"Z", "UTC", "GMT"} | {name for name in _STANDARD_OFFSETS_S if name.endswith("ST")}

_OFFSET = re.compile(r"(?:UTC|GMT)? ?(?P<sign>[-+−])(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d))?", re.I)
_OFFSET_OR_IANA_KEY = re.compile(r"(?:UTC|GMT) ?[-+−]\d\d?(?::?\d\d)?|[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+)+")


def parse_offset_s(label: str) -> int | None:
    """The offset from UTC that a label such as `-05:00` or `EDT` stands for."""
    match = _OFFSET.fullmatch(label)
    if not match:
        return _OFFSETS_S.get(label.upper())
    size_s = int(match["hours"]) * HOUR_S + int(match["minutes"] or 0) * 60
    return size_s if match["sign"] == "+" else -size_s


def fixed_zone(offset_s: int) -> tzinfo:
    return timezone(timedelta(seconds=offset_s))


def find_zone(name: str) -> tzinfo:
    """The zone of an abbreviation, an offset or an IANA key, in any letter case."""
    label = name.strip().upper()
    if label in REGION_BY_ABBREVIATION and label not in _FIXED_ABBREVIATIONS:
        return ZoneInfo(REGION_BY_ABBREVIATION[label])
    offset_s = parse_offset_s(label)
    if offset_s is not None:
        return fixed_zone(offset_s)
    if key := _iana_keys().get(label.replace(" ", "_")):
        return ZoneInfo(key)
    raise InputError(
        f"{name!r} is not a time zone. Give a name such as America/New_York or an offset such as UTC-5. "
        + suggest(name, sorted(_iana_keys().values()))
    )


def zone_named_in(text: str, words: list[str]) -> tzinfo | None:
    """The zone that a heading spells out in `text`, or abbreviates in one of `words`."""
    abbreviations = [word for word in words if word in REGION_BY_ABBREVIATION or word == "UTC"]
    with_daylight_saving = [word for word in abbreviations if word not in _FIXED_ABBREVIATIONS]
    spelled_out = [
        name
        for name in _OFFSET_OR_IANA_KEY.findall(text)
        if parse_offset_s(name) is not None or name.upper() in _iana_keys()
    ]
    # "CET (UTC+1) / CEST (UTC+2)" names a zone with daylight saving, not its first offset.
    names = with_daylight_saving or spelled_out or abbreviations
    return find_zone(names[0]) if names else None


def standard_offset_s(zone: tzinfo, year: int) -> int:
    """The UTC offset of standard time: the lesser of January's and July's, which suits both hemispheres."""
    offsets = [zone.utcoffset(datetime(year, month, 1)) or timedelta() for month in (1, 7)]
    return int(min(offsets).total_seconds())


@cache
def _iana_keys() -> dict[str, str]:
    """The key of every IANA time zone, by its upper-case form."""
    return {key.upper(): key for key in available_timezones()}
