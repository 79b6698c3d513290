"""The zones that a file states: in a title, in a column's name or row by row."""

import re
from datetime import datetime, tzinfo
from itertools import pairwise

import numpy as np

from gridbid.grid.quantities import HOUR_S, Ints
from gridbid.grid.series.cells.names import fold, says, words
from gridbid.grid.series.cells.zones import find_zone, fixed, offset_s, zone_named_in
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.errors import InputError


def zone_in_titles(titles: list[list[str]]) -> tzinfo | None:
    beside = [pair for row in titles for pair in pairwise(row)]
    below = [pair for upper, lower in pairwise(titles) for pair in zip(upper, lower, strict=False)]
    for label, hours in beside + below:
        if re.fullmatch("(data)?timezone", fold(label)) and re.fullmatch(r"[-+]?(\d|1[0-4])(\.\d+)?", hours):
            return fixed(round(float(hours) * HOUR_S))
    for row in reversed(titles):
        text = " ".join(row)
        # The time at which a report was made says nothing about its rows.
        if re.search(r"(?<![-+\d:])\d\d?:\d\d|generated|created", text, re.I):
            continue
        if says(text, "times?|timezone|timestamps?|hours?|zeit[a-z]*") and (
            zone := zone_named_in(text, re.findall(r"\b(?!WEST)[A-Z]{3,4}\b", text))
        ):
            return zone
    return None


def zone_in_names(names: list[str]) -> tzinfo | None:
    text = " ".join(names)
    return zone_named_in(text, [word.upper() for word in words(text)] + re.findall("UTC|GMT", text.upper()))


def zone_of_rows(label: str, labels: list[str], table: Table) -> tzinfo:
    try:
        return find_zone(label)
    except InputError:
        raise _unknown(label, labels, table) from None


def row_offsets_s(labels: list[str], given: tzinfo | None, year: int, table: Table) -> Ints:
    """The offset from UTC of each row that has a label."""
    # CST is also China's and Cuba's, so the zone that the user gave has the first say.
    seasons = [datetime(year, month, 1, tzinfo=given) for month in (1, 7)] if given else []
    own = {day.tzname(): int(offset.total_seconds()) for day in seasons if (offset := day.utcoffset())}
    offsets_s = {label: own.get(label.upper(), offset_s(label)) for label in dict.fromkeys(labels) if label}
    for label, seconds in offsets_s.items():
        if seconds is None:
            raise _unknown(label, labels, table)
    return np.array([offsets_s[label] for label in labels if label])


def _unknown(label: str, labels: list[str], table: Table) -> InputError:
    return table.error(
        labels.index(label), f"the zone {label!r} is not known. Write an offset such as -05:00."
    )
