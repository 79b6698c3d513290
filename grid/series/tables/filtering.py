"""Conversion of one sheet to a table of the rows that meet the option `where`."""

from itertools import islice

from gridbid.grid.series.cells.kinds import clean_cell
from gridbid.grid.series.cells.names import best_matches, normalize
from gridbid.grid.series.context import quote_list
from gridbid.grid.series.tables.formats import Sheet
from gridbid.grid.series.tables.header import Header, find_header, unique_names
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.numerals import is_number, to_number


def filter_sheet(sheet: Sheet, where: dict[str, str]) -> Table | InputError:
    """The table of a sheet's rows that meet `where`, or else the reason why it has none.

    The reason is returned and not raised, because it is an error only if no other sheet has rows.
    """
    header = find_header(sheet.rows)
    if header is None:
        return InputError(f"{sheet.origin}: no table of numbers found. Give a file with times and values.")
    table = _build_table(sheet, header)
    for key, value in where.items():
        rows = _rows_meeting(table, key, value, sheet.origin)
        if isinstance(rows, InputError):
            return rows
        table = table.take(rows)
    return table


def _build_table(sheet: Sheet, header: Header) -> Table:
    """The non-empty rows below the header, with short ones padded."""
    below_header = range(header.first_data_row, len(sheet.rows))
    lines = [index + 1 for index in below_header if "".join(sheet.rows[index]).strip()]
    rows = [sheet.rows[line - 1] for line in lines]
    width = len(header.names) or max(map(len, rows))
    for line, row in zip(lines, rows, strict=True):
        if len(row) < width:
            row += [""] * (width - len(row))
        elif len(row) > width and any(is_number(clean_cell(cell)) for cell in row[width:]):
            raise InputError(
                f"{sheet.origin}, line {line}: {len(row)} fields under {width} column names. "
                f"Name every column, and quote numbers that contain {sheet.separator!r}."
            )
    return Table(
        names=unique_names(header.names or [""] * width),
        rows=rows,
        origins=[sheet.origin] * len(rows),
        lines=lines,
        titles=header.titles,
        separator=sheet.separator,
    )


def _rows_meeting(table: Table, key: str, value: str, origin: str) -> list[int] | InputError:
    """The rows that have `value` in the column that `key` names, or else the reason why there are none."""
    candidates = best_matches(key, table.names)
    if not candidates:
        return InputError(f"{origin}: `where` names no column {key!r}. {suggest(key, table.names)}")
    rows_by_column = {}
    for name in candidates:
        if rows := _rows_equal_to(table.column(name), value):
            rows_by_column[name] = rows
    if not rows_by_column:
        cells = dict.fromkeys(cell for name in candidates for cell in table.column(name) if cell)
        nearest = suggest(value, islice(cells, 20_000))
        return InputError(f"{origin}: no row has {key} = {value!r}. {nearest}")
    first, *others = rows_by_column.values()
    if any(rows != first for rows in others):
        return InputError(
            f"{origin}: {key!r} in `where` could be {quote_list(rows_by_column)}. Give the full name."
        )
    return first


def _rows_equal_to(cells: list[str], value: str) -> list[int]:
    """The rows whose cell equals `value`: as a number, or without case, or else without punctuation."""
    distinct = set(cells)
    number = to_number(value.strip(), ".")
    if number is None:
        folded = clean_cell(value).casefold()
        equal = {cell for cell in distinct if cell.casefold() == folded}
        if not equal and normalize(value):
            equal = {cell for cell in distinct if normalize(cell) == normalize(value)}
    elif len(value) < 15:
        equal = {cell for cell in distinct if cell == value or to_number(cell, ".") == number}
    else:
        equal = {value}  # a float cannot tell long identifiers apart
    return [row for row, cell in enumerate(cells) if cell in equal]
