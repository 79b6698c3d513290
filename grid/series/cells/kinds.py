"""Cleaning of a cell's text, and its classification as a number, a time, a date or other text."""

from functools import lru_cache
from typing import Literal

from gridbid.grid.series.cells.timestamps import parse_time_of_day, parse_timestamp
from gridbid.grid.support.numerals import is_missing, is_number

# A "time" is a time of day alone. A "date" may have a time of day too.
CellKind = Literal["missing", "number", "time", "date", "text"]


def clean_cell(cell: str) -> str:
    """A cell without padding, and without the marks with which a spreadsheet keeps it as text."""
    cell = cell.strip()
    if cell[:1] in "='":
        cell = cell.removeprefix("=").strip("\"'")
    if cell.isascii() and cell.isprintable() and "  " not in cell:
        return cell
    return " ".join(cell.replace("\u200b", "").split())


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> CellKind:
    if cell.replace(".", "", 1).isdecimal():  # a shortcut for the commonest case
        return "number"
    if is_missing(cell):
        return "missing"
    if is_number(cell):
        return "number"
    if parse_time_of_day(cell):
        return "time"
    if parse_timestamp(cell):
        return "date"
    return "text"
