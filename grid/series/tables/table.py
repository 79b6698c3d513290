"""The table of text that a series is read from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from gridbid.grid.series.cells.kinds import CellKind, cell_kind, clean_cell
from gridbid.grid.series.cells.names import normalize
from gridbid.grid.support.errors import InputError

SAMPLED_ROWS = 50


class _Sample(NamedTuple):
    """Some cells of a column that are not missing, and their kinds."""

    cells: list[str]
    kinds: list[CellKind]


@dataclass
class Table:
    """Named columns of text. Each row keeps its file and line, so that an error can point at it."""

    names: list[str]
    rows: list[list[str]]
    origins: list[str]  # the file and sheet of each row
    lines: list[int]
    titles: list[list[str]]  # the rows above the column names
    separator: str  # empty for formats whose cells have types
    _columns: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)
    _samples: dict[str, _Sample] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, name in enumerate(self.names):
            positions.setdefault(name, position)
        return positions

    def column(self, name: str) -> list[str]:
        """The cleaned cells of a column."""
        if name not in self._columns:
            position = self._positions[name]
            cells = [row[position] for row in self.rows]
            cleaned = {cell: clean_cell(cell) for cell in set(cells)}
            self._columns[name] = list(map(cleaned.__getitem__, cells))
        return self._columns[name]

    def sample(self, name: str) -> list[str]:
        """Cells that are not missing, from the top of a column and spread through the rest."""
        return self._sample(name).cells

    def holds(self, name: str, kind: CellKind) -> bool:
        """Whether at least half of a column's sample is of one kind."""
        kinds = self._sample(name).kinds
        return bool(kinds) and 2 * kinds.count(kind) >= len(kinds)

    def take(self, rows: Sequence[int]) -> "Table":
        """A table of only these rows."""
        return replace(
            self,
            rows=[self.rows[row] for row in rows],
            origins=[self.origins[row] for row in rows],
            lines=[self.lines[row] for row in rows],
        )

    def location(self, row: int) -> str:
        """The file and line of a row, for a message."""
        noun = "line" if self.separator else "row"
        return f"{self.origins[row]}, {noun} {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        """An error that names the file and line of a row."""
        return InputError(f"{self.location(row)}: {message}")

    def aligned_rows(self, names: list[str]) -> list[list[str]]:
        """The rows with their cells in the order of `names`, and blanks for columns that the table lacks."""
        if names == self.names:
            return self.rows
        by_normalized = {normalize(name): position for position, name in enumerate(self.names)}
        positions = [self._positions.get(name, by_normalized.get(normalize(name))) for name in names]
        return [["" if position is None else row[position] for position in positions] for row in self.rows]

    def _sample(self, name: str) -> _Sample:
        if name not in self._samples:
            position = self._positions[name]
            stride = len(self.rows) // SAMPLED_ROWS + 1
            rows = self.rows[:SAMPLED_ROWS] + self.rows[SAMPLED_ROWS::stride]
            cleaned = [clean_cell(row[position]) for row in rows]
            cells = [cell for cell in cleaned if cell_kind(cell) != "missing"]
            self._samples[name] = _Sample(cells=cells, kinds=list(map(cell_kind, cells)))
        return self._samples[name]


def concatenate(tables: list[Table]) -> Table:
    """One table from many, with columns matched by name whatever their case and order."""
    first = tables[0]
    if len(tables) == 1:
        return first
    names = list(first.names)
    for table in tables:
        known = {normalize(name) for name in names}
        names += [name for name in table.names if normalize(name) not in known]
    joined = replace(first, names=names, rows=[], origins=[], lines=[])
    for table in tables:
        joined.rows += table.aligned_rows(names)
        joined.origins += table.origins
        joined.lines += table.lines
    return joined
