"""Telling a sheet's titles, column names and data apart."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

from gridbid.grid.series.cells.names import fold, words
from gridbid.grid.series.cells.stamps import to_clock, to_count, to_stamp
from gridbid.grid.support.numerals import is_missing, is_number

HEAD_ROWS = 200
PROFILED_ROWS = 9
FEWEST_PERIODS = 23
UNNAMED = "column "

_UNIT = re.compile(r"[(\[]?(?:.*/)?(?:[kmg]wh?r?|m/s|%|number)[)\]]?", re.I)
_PERIOD_WORD = re.compile(
    r"\d+|[a-z]|h[erb]|[st]p|dst|(?:hour|hor|heure|stunde|per|int|end|begin|val|trad)\w*|mwh?"
)
_WIND_RESOURCE = {"temperature", "pressure", "speed", "direction"}


class Header(NamedTuple):
    titles: list[list[str]]
    names: list[str]  # empty if the sheet has none
    first_row: int


def clean(cell: str) -> str:
    """A cell without padding, or the marks with which a spreadsheet keeps it as text."""
    cell = cell.strip()
    if cell[:1] in "='":
        cell = cell.removeprefix("=").strip("\"'")
    return (
        cell
        if cell.isascii() and cell.isprintable() and "  " not in cell
        else " ".join(cell.replace("\u200b", "").split())
    )


@lru_cache(maxsize=4096)
def kind(cell: str) -> str:
    if cell.replace(".", "", 1).isdecimal():
        return "number"
    if is_missing(cell):
        return ""
    return (
        "number" if is_number(cell) else "clock" if to_clock(cell) else "date" if to_stamp(cell) else "text"
    )


def period_columns(names: list[str]) -> range:
    """The columns, if any, that are named for the hours or periods of a day, in whatever order."""
    if len(names) < FEWEST_PERIODS:
        return range(0)
    names = [name.partition(" #")[0] for name in names]
    clocks = [to_clock(name) for name in names]
    counts = [to_count(name) if all(map(_PERIOD_WORD.fullmatch, words(name))) else None for name in names]
    for places in ([c.seconds if c else None for c in clocks], [c.number if c else None for c in counts]):
        start = next((i for i, place in enumerate(places) if place is not None), len(places))
        run = places[start : [*places, None].index(None, start)]
        numbers = sorted(place for place in run if place is not None)
        rises = Counter(b - a for a, b in pairwise(numbers))
        if len(run) >= FEWEST_PERIODS:
            rise, times = rises.most_common(1)[0]
            if times >= len(run) - 3 and 0 <= numbers[0] <= rise and (rise == 1 or clocks[start]):
                return range(start, start + len(run))
    return range(0)


def find_header(rows: list[list[str]]) -> Header | None:
    """The data start at the first row that looks like those further down. None if no row holds a number."""
    filled = ((i, row) for i, row in enumerate(rows) if "".join(row).strip())
    lines, head = [], []
    for _, (line, row) in zip(range(HEAD_ROWS), filled, strict=False):
        lines.append(line)
        head.append([clean(cell) for cell in row])
    typed = _typed_columns(head)
    if not typed:
        return None
    first = next((i for i, row in enumerate(head) if _is_data(row, typed)), None)
    if first is None:
        return None
    # Names such as 1 to 24 look like data, so they are sought on their own.
    for i, row in enumerate(head[: first + 1]):
        if period_columns(row) and i + 1 < len(head) and (i < first or "date" not in map(kind, row)):
            return Header(head[:i], row, lines[i + 1])
    key = min(typed, key=lambda column: (typed[column] != "date", column))
    while first and (
        _kind_at(head[first - 1], key) == typed[key] or _is_mistyped(head, first - 1, key, typed)
    ):
        first -= 1
    named = [i for i in range(first) if 2 * sum(bool(_at(head[i], c)) for c in typed) >= len(typed)]
    # A line of one cell is a title, unless it stands over the only numbers.
    named = [i for i in named if len(typed) == 1 or any(head[i][1:])]
    if not named:
        return Header(head[:first], [], lines[first])
    top = named[-1]
    while top and named[-1] - top < 2 and _continues(head[top - 1], head[top]):
        top -= 1
    layers = head[top : named[-1] + 1]
    if len(layers) == 2 and set(map(fold, layers[0])) <= _WIND_RESOURCE and first + 1 < len(head):
        layers, first = [*layers, head[first]], first + 1  # the .srw format ends its header with heights
    return Header(head[:top], _join(layers), lines[first])


def _at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _kind_at(row: list[str], column: int) -> str:
    return kind(_at(row, column))


def _typed_columns(head: list[list[str]]) -> dict[int, str]:
    """The kind of each column that mostly holds numbers or times, judged from the lower rows."""
    numeric: list[list[str]] = []
    for row in reversed(head):
        if len(numeric) < PROFILED_ROWS and any(kind(cell) == "number" for cell in row):
            numeric.append(row)
    # A table may open with hundreds of stamps that have no value yet.
    numeric = numeric or (head[-PROFILED_ROWS:] if len(head) == HEAD_ROWS else [])
    typed = {}
    for column, cells in enumerate(zip_longest(*numeric, fillvalue="")):
        commonest = Counter(map(kind, cells)).most_common(1)[0][0]
        if commonest not in ("", "text"):
            typed[column] = commonest
    return typed


def _is_data(row: list[str], typed: dict[int, str]) -> bool:
    fitting = [column for column in typed if _kind_at(row, column) == typed[column]]
    key = min(typed, key=lambda column: (typed[column] != "date", column))
    return key in fitting and 2 * len(fitting) > len(typed)


def _is_mistyped(head: list[list[str]], row: int, key: int, typed: dict[int, str]) -> bool:
    """Whether a row is data with a broken stamp, which must be reported and not taken for the names."""
    others = [_kind_at(head[row], column) == typed[column] for column in typed if column != key]
    return row > 0 and bool(others) and all(others) and bool(re.search(r"\d\d", _at(head[row], key)))


def _continues(upper: list[str], lower: list[str]) -> bool:
    """Whether `lower` holds units or repeats itself, and so needs the names in `upper`."""
    below = [cell for cell in lower if cell]
    above = [cell for cell in upper if cell]
    if len(above) < 2 or any(kind(cell) in ("number", "date") for cell in above):
        return False
    if len(above) < len(below):
        return len(set(below)) <= len(below) - 2
    return len(set(below)) < len(below) or len(above) > len(below) or any(map(_UNIT.fullmatch, below))


def _join(layers: list[list[str]]) -> list[str]:
    """One name a column. A name over a group of columns stands in the first of them."""
    names, group = [], ""
    for top, *rest in zip_longest(*layers, fillvalue=""):
        group = top or (group if any(rest) else "")
        below = " ".join(part for part in rest if part and part != group)
        names.append(" ".join((f"{group} ({below})" if group and below else group or below).split()))
    return names
