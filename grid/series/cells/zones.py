"""Time zones by name, abbreviation or offset."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from gridbid.grid.quantities import HOUR_S
from gridbid.grid.support.errors import InputError, suggest

# A zone, its standard offset in hours, and its abbreviations: standard, summer, then either.
_REGIONS = (
    ("America/Halifax", -4, "AST ADT APT"),
    ("America/New_York", -5, "EST EDT EPT ET"),
    ("America/Chicago", -6, "CST CDT CPT CT"),
    ("America/Denver", -7, "MST MDT MPT MT"),
    ("America/Los_Angeles", -8, "PST PDT PPT PT"),
    ("Europe/London", 0, "GMT BST"),
    ("Europe/Lisbon", 0, "WET WEST"),
    ("Europe/Brussels", 1, "CET CEST"),
    ("Europe/Berlin", 1, "MEZ MESZ"),
    ("Europe/Helsinki", 2, "EET EEST"),
    ("Asia/Tokyo", 9, "JST"),
    ("Australia/Perth", 8, "AWST"),
    ("Australia/Adelaide", 9.5, "ACST ACDT"),
    ("Australia/Sydney", 10, "AEST AEDT"),
    ("Pacific/Auckland", 12, "NZST NZDT NZT"),
)
REGION_OF = {short: region for region, _, shorts in _REGIONS for short in shorts.split()}
_OFFSETS_S = {"Z": 0, "UTC": 0} | {
    short: round((hours + summer) * HOUR_S)
    for _, hours, shorts in _REGIONS
    for summer, short in enumerate(shorts.split()[:2])
}
# These name a fixed offset. Others, CET above all, are commonly written for a clock that changes.
_FIXED = {"Z", "UTC", "GMT"} | {
    shorts.split()[0] for _, _, shorts in _REGIONS if shorts.split()[0].endswith("ST")
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])(0?\d|1[0-4])(?::?([0-5]\d))?", re.I)
_MENTION = re.compile(r"(?:UTC|GMT) ?[-+−]\d\d?(?::?\d\d)?|[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+)+")


def offset_s(label: str) -> int | None:
    """The offset from UTC that a label such as `-05:00` or `EDT` stands for."""
    if found := _OFFSET.fullmatch(label):
        return (1 if found[1] == "+" else -1) * (int(found[2]) * HOUR_S + int(found[3] or 0) * 60)
    return _OFFSETS_S.get(label.upper())


def fixed(seconds: int) -> tzinfo:
    return timezone(timedelta(seconds=seconds))


def find_zone(name: str) -> tzinfo:
    short = name.strip().upper()
    if short in REGION_OF and short not in _FIXED:
        return ZoneInfo(REGION_OF[short])
    if (seconds := offset_s(short)) is not None:
        return fixed(seconds)
    if key := _keys().get(short.replace(" ", "_")):
        return ZoneInfo(key)
    raise InputError(
        f"{name!r} is not a time zone. Give a name such as America/New_York or an offset such as UTC-5. "
        + suggest(name, sorted(_keys().values()))
    )


def zone_named_in(text: str, shorts: list[str]) -> tzinfo | None:
    """The zone that a heading spells out, or else abbreviates in one of the words `shorts`."""
    known = [short for short in shorts if short in REGION_OF or short == "UTC"]
    changing = [short for short in known if short not in _FIXED]
    spelled = [
        name for name in _MENTION.findall(text) if offset_s(name) is not None or name.upper() in _keys()
    ]
    # "CET (UTC+1) / CEST (UTC+2)" names a clock that changes, not its first offset.
    names = changing or spelled or known
    return find_zone(names[0]) if names else None


def standard_offset_s(zone: tzinfo, year: int) -> int:
    """The lesser of the offsets in January and July, which suits both hemispheres."""
    offsets = [zone.utcoffset(datetime(year, month, 1)) or timedelta() for month in (1, 7)]
    return int(min(offsets).total_seconds())


@cache
def _keys() -> dict[str, str]:
    return {key.upper(): key for key in available_timezones()}
