"""Named columns of text, whose rows remember where they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from gridbid.grid.series.cells.names import fold
from gridbid.grid.series.tables.header import clean, kind
from gridbid.grid.support.errors import InputError

SAMPLED_ROWS = 50


@dataclass
class Table:
    names: list[str]
    rows: list[list[str]]
    places: list[str]  # the file and sheet of each row
    lines: list[int]
    titles: list[list[str]]
    separator: str
    _columns: dict[str, list[str]] = field(default_factory=dict, repr=False)
    _samples: dict[str, tuple[list[str], list[str]]] = field(default_factory=dict, repr=False)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: index for index, name in reversed(list(enumerate(self.names)))}

    def column(self, name: str) -> list[str]:
        if name not in self._columns:
            index = self._positions[name]
            cells = [row[index] for row in self.rows]
            cleaned = {cell: clean(cell) for cell in set(cells)}
            self._columns[name] = list(map(cleaned.__getitem__, cells))
        return self._columns[name]

    def sample(self, name: str) -> list[str]:
        """Filled cells from the top of a column and from all through it."""
        return self._sampled(name)[0]

    def holds(self, name: str, wanted: str) -> bool:
        """Whether a column mostly holds numbers, dates, clocks or text."""
        kinds = self._sampled(name)[1]
        return bool(kinds) and 2 * kinds.count(wanted) >= len(kinds)

    def _sampled(self, name: str) -> tuple[list[str], list[str]]:
        if name not in self._samples:
            index = self._positions[name]
            rows = self.rows[:SAMPLED_ROWS] + self.rows[SAMPLED_ROWS :: len(self.rows) // SAMPLED_ROWS + 1]
            cells = [cell for row in rows if kind(cell := clean(row[index]))]
            self._samples[name] = cells, list(map(kind, cells))
        return self._samples[name]

    def take(self, rows: Sequence[int]) -> "Table":
        kept = [self.rows[i] for i in rows], [self.places[i] for i in rows], [self.lines[i] for i in rows]
        return Table(self.names, *kept, self.titles, self.separator)

    def place(self, row: int) -> str:
        return f"{self.places[row]}, {'line' if self.separator else 'row'} {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")


def stack(tables: list[Table]) -> Table:
    """One table from many, with columns matched by name whatever their case and order."""
    if len(tables) == 1:
        return tables[0]
    names = list(tables[0].names)
    for table in tables:
        known = {fold(name) for name in names}
        names += [name for name in table.names if fold(name) not in known]
    whole = Table(names, [], [], [], tables[0].titles, tables[0].separator)
    for table in tables:
        whole.places += table.places
        whole.lines += table.lines
        if table.names == names:
            whole.rows += table.rows
            continue
        folded = {fold(name): i for i, name in enumerate(table.names)}
        order = [table._positions.get(name, folded.get(fold(name))) for name in names]
        whole.rows += [["" if i is None else row[i] for i in order] for row in table.rows]
    return whole
