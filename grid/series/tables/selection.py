"""The rows and the column that the user asked for, gathered from every sheet."""

from collections import Counter
from itertools import islice

from gridbid.grid.series.cells.names import fold, matches, says
from gridbid.grid.series.reading import Reading, listed, option
from gridbid.grid.series.tables.files import sheets
from gridbid.grid.series.tables.formats import Sheet
from gridbid.grid.series.tables.header import UNNAMED, clean, find_header
from gridbid.grid.series.tables.table import Table, stack
from gridbid.grid.series.tables.wide import VALUE, lengthen
from gridbid.grid.series.times.columns import find_time_columns, is_about_time
from gridbid.grid.series.times.report_day import dated
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.numerals import is_number, to_number

MAX_ROWS = 6_000_000
_IDENTIFIER = "id|ptid|version|nbr|pos|group|index|code|flag|unnamed"


def select(reading: Reading) -> tuple[Table, str]:
    """The chosen rows of all sheets as one table, and the name of its column of values."""
    tables = _tables(reading)
    if len(tables) > 1 and not reading.source.start:
        layouts = {tuple(table.names): table for table in tables}
        timed = {names for names, table in layouts.items() if find_time_columns(table, reading)}
        tables = _only(tables, [not timed or tuple(t.names) in timed for t in tables], "dates", reading)
    whole = stack(tables)
    name = _value_column(whole, reading)
    kept = _only(tables, [fold(name) in map(fold, table.names) for table in tables], repr(name), reading)
    if len(kept) > 1:
        reading.notes.append(f"Joined {len(kept)} files or sheets.")
    if name != VALUE:
        reading.notes.append(f"Values are from the column {name!r}.")
    if f"{name} #2" in whole.names and whole.column(name) != whole.column(f"{name} #2"):
        reading.warnings.append(f"Read the first column called {name!r}. The next is {name + ' #2'!r}.")
    return whole if len(kept) == len(tables) else stack(kept), name


def _tables(reading: Reading) -> list[Table]:
    wanted, tabs, tables, rows = reading.source.sheet, [], [], 0
    misses: dict[str, InputError] = {}
    for sheet in sheets(reading):
        tabs += [sheet.tab] if sheet.tab else []
        if wanted is not None and fold(wanted) != fold(sheet.tab or ""):
            continue
        found = _filtered(sheet, reading)
        if isinstance(found, InputError):
            misses[sheet.place] = found
            continue
        tables.append(dated(lengthen(found, reading), reading))
        rows += len(tables[-1].rows)
        if rows > MAX_ROWS:
            raise reading.error(
                f"more than the limit of {MAX_ROWS:,} rows. Narrow it with {option('where')}."
            )
    if not tables and not misses:
        choices = suggest(wanted or "", tabs) if tabs else f"Only workbooks take {option('sheet')}."
        raise reading.error(f"no sheet is called {wanted!r}. {choices}")
    if not tables:
        raise max(misses.values(), key=lambda miss: "no table" not in str(miss))
    if misses:
        reading.warnings.append(f"Found no rows to read in {listed(misses, 3)}.")
    return tables


def _filtered(sheet: Sheet, reading: Reading) -> Table | InputError:
    """A sheet's rows that meet `where`. Having none is an error only if every sheet has none."""
    header = find_header(sheet.rows)
    if header is None:
        return InputError(f"{sheet.place}: no table of numbers found. Give a file with times and values.")
    lines = [i + 1 for i in range(header.first_row, len(sheet.rows)) if "".join(sheet.rows[i]).strip()]
    rows = [sheet.rows[line - 1] for line in lines]
    width = len(header.names) or max(map(len, rows))
    for line, row in zip(lines, rows, strict=True):
        if len(row) < width:
            row += [""] * (width - len(row))
        elif len(row) > width and any(is_number(clean(cell)) for cell in row[width:]):
            raise InputError(
                f"{sheet.place}, line {line}: {len(row)} fields under {width} column names. "
                f"Name every column, and quote numbers that contain {sheet.separator!r}."
            )
    names = _distinct(header.names or [""] * width)
    table = Table(names, rows, [sheet.place] * len(rows), lines, header.titles, sheet.separator)
    for key, value in reading.source.where.items():
        candidates = matches(key, names)
        if not candidates:
            return InputError(f"{sheet.place}: `where` names no column {key!r}. {suggest(key, names)}")
        hits = {name: kept for name in candidates if (kept := _rows_with(table.column(name), value))}
        if not hits:
            cells = dict.fromkeys(cell for name in candidates for cell in table.column(name) if cell)
            return InputError(
                f"{sheet.place}: no row has {key} = {value!r}. {suggest(value, islice(cells, 20_000))}"
            )
        if len({tuple(kept) for kept in hits.values()}) > 1:
            return InputError(
                f"{sheet.place}: {key!r} in `where` could be {listed(hits)}. Give the full name."
            )
        table = table.take(hits.popitem()[1])
    return table


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for i, name in enumerate(names, 1):
        seen[name] += 1
        distinct.append(f"{UNNAMED}{i}" if not name else name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct


def _rows_with(cells: list[str], value: str) -> list[int]:
    distinct, number = set(cells), to_number(value.strip(), ".")
    if number is not None:
        same = {
            cell for cell in distinct if cell == value or (len(value) < 15 and to_number(cell, ".") == number)
        }
    else:
        same = {cell for cell in distinct if cell.casefold() == clean(value).casefold()}
        same = same or {cell for cell in distinct if fold(cell) == fold(value) != ""}
    return [i for i, cell in enumerate(cells) if cell in same]


def _only(tables: list[Table], keep: list[bool], lacking: str, reading: Reading) -> list[Table]:
    if left := [table.places[0] for table, kept in zip(tables, keep, strict=True) if not kept]:
        reading.warnings.append(f"Passed over {listed(left, 3)}, without {lacking}.")
    return [table for table, kept in zip(tables, keep, strict=True) if kept]


def _value_column(table: Table, reading: Reading) -> str:
    if VALUE in table.names:
        return VALUE
    wanted, times = reading.source.column, find_time_columns(table, reading)
    free = [name for name in table.names if not times or name not in times.names]
    numeric = [name for name in free if table.holds(name, "number")]
    if wanted is None:
        found = [name for name in numeric if not says(name, _IDENTIFIER) and not is_about_time(name)]
        found = [name for name in found if not name.startswith(UNNAMED)] or found or numeric
        problem = "several columns hold numbers" if found else "no column holds numbers"
    else:
        found = matches(
            wanted, [name for name in free if not table.holds(name, "text") or fold(name) == fold(wanted)]
        )
        found = [name for name in found if name.partition(" #")[0] not in set(found) - {name}]
        problem = f"{wanted!r} fits several columns"
        if not found:
            nearest = suggest(wanted, numeric or table.names)
            raise reading.error(f"no column of numbers is called {wanted!r}. {nearest}")
    if len(found) != 1:
        raise reading.error(
            f"{problem}. Set {option('column')} to one of {listed(found or table.names, 40)}."
        )
    return found[0]
