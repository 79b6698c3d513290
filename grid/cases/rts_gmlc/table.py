"""The format's CSV files, however a spreadsheet saved them, as rows that know where they came from."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gridbid.grid.cases.rts_gmlc.names import folded, whole_name
from gridbid.grid.quantities import LARGEST
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.numerals import to_number
from gridbid.grid.support.text import read_text

SEPARATORS = ",;\t|"
MOST_TITLE_LINES = 30
MOST_HEAD_CHARACTERS = 2_000_000
BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "unit-specific"})
NOT_A_NAME = re.compile(r"(grand |sub-?)?totals?:?|sum(me)?:?|#.*", re.IGNORECASE)


class Table:
    """A file whose header is the first line that has one of the columns `keys`."""

    def __init__(self, path: Path, *keys: str) -> None:
        self.path = path
        text = unicodedata.normalize("NFC", read_text(path))
        lines = text[:MOST_HEAD_CHARACTERS].split("\n", MOST_TITLE_LINES)[:MOST_TITLE_LINES]
        self.header_line, self.separator, header = self._find_header(lines, keys)
        self.body = text[sum(len(line) + 1 for line in lines[: self.header_line]) :]
        self.header = [whole_name(name.strip()) for name in header]
        self.positions = {folded(name): at for at, name in enumerate(self.header) if folded(name)}
        self._repeated = {name for name, count in Counter(map(folded, header)).items() if count > 1}

    def _find_header(self, lines: list[str], keys: Collection[str]) -> tuple[int, str, list[str]]:
        wanted = set(map(folded, keys))
        for number, line in enumerate(lines, 1):
            splits = [(mark, _cells(line, mark)) for mark in SEPARATORS]
            separator, cells = max(splits, key=lambda split: len(split[1]))
            if wanted.intersection(map(folded, cells)):
                return number, separator, cells
        raise InputError(f"{self.path}: no header was found. It needs a line with the column {min(keys)!r}.")

    def __contains__(self, column: str) -> bool:
        return folded(column) in self.positions

    def first_of(self, *columns: str) -> str:
        """The name by which this file calls a column that goes by several."""
        return next((column for column in columns if column in self), columns[0])

    def require(self, *columns: str) -> None:
        for column in columns:
            self.position(column)

    def position(self, column: str) -> int:
        if column not in self:
            raise InputError(f"{self.path} has no column {column!r}. {suggest(column, self.header)}")
        if folded(column) in self._repeated:
            if self.header.count(column) == 1:
                return self.header.index(column)
            raise InputError(f"{self.path} has two columns named {column!r}. Remove one.")
        return self.positions[folded(column)]

    @cached_property
    def rows(self) -> list[Row]:
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True)
        try:
            rows = [Row(self, self.header_line + reader.line_num, [x.strip() for x in row]) for row in reader]
        except csv.Error:
            line = self.header_line + reader.line_num
            raise InputError(
                f"{self.path}, line {line}: a cell never ends. Check the quotes above."
            ) from None
        rows = [row for row in rows if any(row.cells) and not _is_comment(row.cells)]
        for row in rows:
            if NOT_A_NAME.fullmatch(row.cells[0]):
                raise row.error(f"{row.cells[0]!r} may begin a total or a remark. Remove or rename the row.")
            if any(row.cells[len(self.header) :]):
                raise row.error(
                    f"there are more cells than columns. Quote any that holds {self.separator!r}."
                )
        return [row for row in rows if row.cells != self.header]

    def unique_rows(self, column: str) -> Iterator[tuple[str, Row]]:
        """Each row with its name in `column`, which no other row may have."""
        seen: dict[str, int] = {}
        for row in self.rows:
            name = row.text(column)
            if seen.setdefault(name, row.line) != row.line:
                raise row.error(f"{column} {name!r} is also on line {seen[name]}. Give each its own.")
            yield name, row

    @cached_property
    def decimal_marks(self) -> str:
        """The marks that the file's numbers leave possible: '1,5' settles it, and '1,500' does not."""
        lists = {at for name, at in self.positions.items() if name.startswith("eligible")}
        cells = {x for row in self.rows[:2000] for at, x in enumerate(row.cells) if at not in lists}
        fits = [[mark for mark in ".," if _value(cell, mark) is not None] for cell in cells]
        if votes := Counter(marks[0] for marks in fits if len(marks) == 1):
            return votes.most_common(1)[0][0]
        # Semicolons part cells where the comma is the decimal mark.
        usual, other = ",." if self.separator == ";" else ".,"
        is_in_doubt = any(other in cell and marks for cell, marks in zip(cells, fits, strict=True))
        return usual + other if is_in_doubt else usual


@dataclass(frozen=True)
class Row:
    """A column with no default is required."""

    table: Table
    line: int
    cells: list[str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.table.path}, line {self.line}: {message}")

    def has(self, column: str) -> bool:
        return self.text(column, "").casefold() not in BLANKS

    def text(self, column: str, default: str | None = None) -> str:
        if default is not None and column not in self.table:
            return default
        position = self.table.position(column)
        text = self.cells[position] if position < len(self.cells) else ""
        if not text and default is None:
            raise self.error(f"{column} is empty. Fill it in.")
        return text or default or ""

    def number(self, column: str, default: float | None = None, least: float = -math.inf) -> float:
        if default is not None and not self.has(column):
            return default
        text = self.text(column)
        values = {_value(text, mark) for mark in self.table.decimal_marks}
        if len(values) > 1:
            raise self.error(
                f"{column} {text!r} may hold thousands or decimals. Write it with another count of decimals."
            )
        value = values.pop()
        if value is None:
            raise self.error(
                f"{column} must be a number such as 12{self.table.decimal_marks[0]}5, not {text[:80]!r}."
            )
        if value < least:
            raise self.error(f"{column} must be at least {least:g}, not {text}.")
        return value

    def whole(self, column: str) -> int:
        value = self.number(column)
        if not value.is_integer():
            raise self.error(f"{column} must be a whole number, not {self.text(column)}.")
        return int(value)

    def bus(self, column: str, buses: Collection[int]) -> int:
        bus = self.whole(column)
        if bus not in buses:
            raise self.error(f"{column} {bus} is not in bus.csv. Add it there, or correct it here.")
        return bus


def _is_comment(cells: list[str]) -> bool:
    """A full row that begins with #1 or #REF! is not."""
    return cells[0].startswith("#") and (not any(cells[1:]) or not cells[0].lstrip("#")[:1].strip())


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _value(text: str, mark: str) -> float | None:
    """Each column has its unit, so a cell that names one, perhaps another, is no number."""
    value = None if re.search("[Ww%]", text) else to_number(text, mark)
    return value if value is not None and abs(value) < LARGEST else None
