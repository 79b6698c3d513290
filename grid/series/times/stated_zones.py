"""The time zones that a file states: in a title, in a column's name or row by row."""

import re
from datetime import datetime, tzinfo
from itertools import pairwise

import numpy as np

from gridbid.grid.quantities import HOUR_S, Ints
from gridbid.grid.series.cells.names import has_word, normalize, split_words
from gridbid.grid.series.cells.zones import find_zone, fixed_zone, parse_offset_s, zone_named_in
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.errors import InputError


def zone_in_titles(titles: list[list[str]]) -> tzinfo | None:
    """The zone that the rows above the column names give, as a field or in a sentence about times."""
    if zone := _zone_in_title_fields(titles):
        return zone
    for row in reversed(titles):
        text = " ".join(row)
        # The time at which a report was made says nothing about its rows.
        if re.search(r"(?<![-+\d:])\d\d?:\d\d|generated|created", text, re.I):
            continue
        if not has_word(text, "times?|timezone|timestamps?|hours?|zeit[a-z]*"):
            continue
        abbreviations = re.findall(r"\b(?!WEST)[A-Z]{3,4}\b", text)
        if zone := zone_named_in(text, abbreviations):
            return zone
    return None


def zone_in_names(names: list[str]) -> tzinfo | None:
    """The zone that column names give, as `Time (EST)` does."""
    text = " ".join(names)
    words = [word.upper() for word in split_words(text)]
    within_words = re.findall("UTC|GMT", text.upper())
    return zone_named_in(text, words + within_words)


def zone_of_label(label: str, labels: list[str], table: Table) -> tzinfo:
    """The zone that one of the rows' `labels` names. An error points at the first row that has it."""
    try:
        return find_zone(label)
    except InputError:
        raise _unknown_zone_error(label, labels, table) from None


def row_offsets_s(labels: list[str], user_zone: tzinfo | None, year: int, table: Table) -> Ints:
    """The offset from UTC of each row that has a label."""
    # CST is also China's and Cuba's, so the abbreviations of the user's zone take precedence.
    user_offsets_s = _offsets_by_abbreviation(user_zone, year) if user_zone else {}
    offsets_s = {}
    for label in filter(None, dict.fromkeys(labels)):
        offset_s = user_offsets_s.get(label.upper(), parse_offset_s(label))
        if offset_s is None:
            raise _unknown_zone_error(label, labels, table)
        offsets_s[label] = offset_s
    return np.array([offsets_s[label] for label in labels if label])


def _zone_in_title_fields(titles: list[list[str]]) -> tzinfo | None:
    """The fixed zone whose offset in hours stands beside or below a cell such as `Time Zone`."""
    pairs = [pair for row in titles for pair in pairwise(row)]
    for upper, lower in pairwise(titles):
        pairs += zip(upper, lower, strict=False)
    for label, hours in pairs:
        is_zone_field = normalize(label) in ("timezone", "datatimezone")
        if is_zone_field and re.fullmatch(r"[-+]?(\d|1[0-4])(\.\d+)?", hours):
            return fixed_zone(round(float(hours) * HOUR_S))
    return None


def _offsets_by_abbreviation(zone: tzinfo, year: int) -> dict[str | None, int]:
    """A zone's offsets from UTC in January and July, in seconds, by its own abbreviations for them."""
    offsets_s = {}
    for month in (1, 7):
        day = datetime(year, month, 1, tzinfo=zone)
        if offset := day.utcoffset():
            offsets_s[day.tzname()] = int(offset.total_seconds())
    return offsets_s


def _unknown_zone_error(label: str, labels: list[str], table: Table) -> InputError:
    return table.error(
        labels.index(label), f"the zone {label!r} is not known. Write an offset such as -05:00."
    )
