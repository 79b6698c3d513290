"""A tolerant reader of the format's CSV files, however a spreadsheet saved them."""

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

from gridbid.grid.cases.rts_gmlc.names import normalise, strip_decimal_zeros
from gridbid.grid.quantities import MAX_FILE_NUMBER
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.numerals import to_number
from gridbid.grid.support.text import read_text

SEPARATORS = ",;\t|"
MAX_TITLE_LINES = 30
MAX_HEAD_CHARACTERS = 2_000_000
DECIMAL_MARK_SAMPLE_ROWS = 2000
BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "unit-specific"})
TOTAL_OR_REMARK = re.compile(r"(grand |sub-?)?totals?:?|sum(me)?:?|#.*", re.IGNORECASE)


class Table:
    """A CSV file whose columns are found by their normalised names.

    Its header is the first line that has one of `key_columns`. Any lines above that are titles.
    """

    def __init__(self, path: Path, *key_columns: str) -> None:
        self.path = path
        text = unicodedata.normalize("NFC", read_text(path))
        first_lines = text[:MAX_HEAD_CHARACTERS].split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]
        self.header_line = self._find_header_line(first_lines, key_columns)
        self.separator, header = _split_header(first_lines[self.header_line - 1])
        body_start = sum(len(line) + 1 for line in first_lines[: self.header_line])
        self.body = text[body_start:]
        self.header = [strip_decimal_zeros(name.strip()) for name in header]
        self.positions = {
            normalise(name): position for position, name in enumerate(self.header) if normalise(name)
        }
        name_counts = Counter(map(normalise, header))
        self._repeated_names = {name for name, count in name_counts.items() if count > 1}

    def _find_header_line(self, lines: list[str], key_columns: Collection[str]) -> int:
        wanted = set(map(normalise, key_columns))
        for number, line in enumerate(lines, 1):
            _, cells = _split_header(line)
            if wanted.intersection(map(normalise, cells)):
                return number
        raise InputError(
            f"{self.path}: no header was found. It needs a line with the column {min(key_columns)!r}."
        )

    def __contains__(self, column: str) -> bool:
        return normalise(column) in self.positions

    def first_of(self, *columns: str) -> str:
        """Return the first of a column's alternative names that the file has, or else the very first."""
        return next((column for column in columns if column in self), columns[0])

    def require(self, *columns: str) -> None:
        """Raise an error if any of the columns is missing or ambiguous."""
        for column in columns:
            self.position(column)

    def position(self, column: str) -> int:
        """Return a column's index. If several have the same normalised name, the exact spelling decides."""
        if column not in self:
            raise InputError(f"{self.path} has no column {column!r}. {suggest(column, self.header)}")
        if normalise(column) in self._repeated_names:
            if self.header.count(column) == 1:
                return self.header.index(column)
            raise InputError(f"{self.path} has two columns named {column!r}. Remove one.")
        return self.positions[normalise(column)]

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, without blank lines, comments and repeats of the header."""
        rows = [row for row in self._parse_body() if any(row.cells) and not _is_comment(row.cells)]
        for row in rows:
            if TOTAL_OR_REMARK.fullmatch(row.cells[0]):
                raise row.error(f"{row.cells[0]!r} may begin a total or a remark. Remove or rename the row.")
            if any(row.cells[len(self.header) :]):
                raise row.error(
                    f"there are more cells than columns. Quote any that holds {self.separator!r}."
                )
        return [row for row in rows if row.cells != self.header]

    def _parse_body(self) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True)
        try:
            for cells in reader:
                line = self.header_line + reader.line_num
                yield Row(table=self, line=line, cells=[cell.strip() for cell in cells])
        except csv.Error:
            line = self.header_line + reader.line_num
            raise InputError(
                f"{self.path}, line {line}: a cell never ends. Check the quotes above."
            ) from None

    def unique_rows(self, column: str) -> Iterator[tuple[str, Row]]:
        """Yield each row with its name in `column`, which no other row may have."""
        line_by_name: dict[str, int] = {}
        for row in self.rows:
            name = row.text(column)
            if name in line_by_name:
                raise row.error(f"{column} {name!r} is also on line {line_by_name[name]}. Give each its own.")
            line_by_name[name] = row.line
            yield name, row

    @cached_property
    def decimal_marks(self) -> str:
        """The decimal marks that the file's numbers allow, the likelier first.

        A cell such as "1,5" is a number with one mark only, and votes for it. "1,500" is one with either.
        """
        votes: Counter[str] = Counter()
        ambiguous_cells = []
        for cell in self._sample_cells():
            marks = [mark for mark in ".," if _parse_number(cell, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks:
                ambiguous_cells.append(cell)
        if votes:
            winner, _ = votes.most_common(1)[0]
            return winner
        # Semicolons separate the cells in countries where the comma is the decimal mark.
        usual = "," if self.separator == ";" else "."
        other = "." if usual == "," else ","
        if any(other in cell for cell in ambiguous_cells):
            return usual + other
        return usual

    def _sample_cells(self) -> set[str]:
        """Return the cells of the first rows, without the Eligible columns, whose commas separate items."""
        list_columns = {position for name, position in self.positions.items() if name.startswith("eligible")}
        cells: set[str] = set()
        for row in self.rows[:DECIMAL_MARK_SAMPLE_ROWS]:
            cells.update(cell for position, cell in enumerate(row.cells) if position not in list_columns)
        return cells


@dataclass(frozen=True)
class Row:
    """One row of a table, with its line for error messages. A cell read without a default is required."""

    table: Table
    line: int
    cells: list[str]

    def error(self, message: str) -> InputError:
        """Return an error that names the file and the row's line."""
        return InputError(f"{self.table.path}, line {self.line}: {message}")

    def has(self, column: str) -> bool:
        """Whether the column exists, and this row's cell is neither empty nor a placeholder such as NA."""
        return self.text(column, "").casefold() not in BLANKS

    def text(self, column: str, default: str | None = None) -> str:
        if default is not None and column not in self.table:
            return default
        position = self.table.position(column)
        if position < len(self.cells) and self.cells[position]:
            return self.cells[position]
        if default is None:
            raise self.error(f"{column} is empty. Fill it in.")
        return default

    def number(self, column: str, default: float | None = None, minimum: float = -math.inf) -> float:
        """Return a cell as a number, which must be the same with every decimal mark that the file allows."""
        if default is not None and not self.has(column):
            return default
        text = self.text(column)
        values = {_parse_number(text, mark) for mark in self.table.decimal_marks}
        if len(values) > 1:
            raise self.error(
                f"{column} {text!r} may hold thousands or decimals. Write it with another count of decimals."
            )
        value = values.pop()
        if value is None:
            raise self.error(
                f"{column} must be a number such as 12{self.table.decimal_marks[0]}5, not {text[:80]!r}."
            )
        if value < minimum:
            raise self.error(f"{column} must be at least {minimum:g}, not {text}.")
        return value

    def integer(self, column: str) -> int:
        value = self.number(column)
        if not value.is_integer():
            raise self.error(f"{column} must be a whole number, not {self.text(column)}.")
        return int(value)

    def bus(self, column: str, buses: Collection[int]) -> int:
        """Return a cell as a bus ID, which must be one of `buses`."""
        bus = self.integer(column)
        if bus not in buses:
            raise self.error(f"{column} {bus} is not in bus.csv. Add it there, or correct it here.")
        return bus


def _is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment. A row with several cells that begins with #1 or #REF! is not one."""
    first = cells[0]
    if not first.startswith("#"):
        return False
    next_character = first.lstrip("#")[:1]
    return not next_character.strip() or not any(cells[1:])


def _split_header(line: str) -> tuple[str, list[str]]:
    """Return the separator that splits a line into the most cells, and those cells."""
    splits = {separator: _split_line(line, separator) for separator in SEPARATORS}
    best = max(splits, key=lambda separator: len(splits[separator]))
    return best, splits[best]


def _split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _parse_number(text: str, decimal_mark: str) -> float | None:
    """Return a cell's number, or None if it has none."""
    # Each column has a fixed unit, so a cell that names a unit, perhaps a different one, is refused.
    if re.search("[Ww%]", text):
        return None
    value = to_number(text, decimal_mark)
    return value if value is not None and abs(value) < MAX_FILE_NUMBER else None
