"""Delimited text, workbooks and Parquet, each turned into rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import NamedTuple

from gridbid.grid.series.cells.names import fold
from gridbid.grid.series.cells.stamps import to_clock, to_stamp
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.numerals import is_number

MAX_CELLS = 40_000_000
SNIFFED_LINES = 10


class Sheet(NamedTuple):
    place: str
    rows: list[list[str]]
    separator: str = ""  # none where cells have types
    tab: str | None = None  # its name in a workbook


def text_sheet(text: str, name: str) -> Sheet:
    if markup := re.match(r"\s*(?:(<[?!]?[a-zA-Z][^\n,;]*[>\n])|\{\s*\"|\[\s*[{\[]|%PDF)", text):
        kind = "XML or HTML" if markup[1] else "JSON or PDF"
        raise InputError(f"{name}: {kind} is not read. Download the data as CSV, or save it as CSV or .xlsx.")
    head = [line[0][:2000] for line in islice(re.finditer(".+", text), 200) if line[0].strip()]
    lines = [line for line in head if re.search(r"\d", line)][-SNIFFED_LINES:]
    separator = max(";\t|,", key=lambda separator: _fit(lines, separator))
    if separator == "," and not is_number(head[0]) and all(is_number(line) for line in head if "," in line):
        separator = ";"  # one column, with decimal commas
    elif _fit(lines, separator) <= 0 < _fit(lines, " "):
        aligned = all("  " in line.strip() for line in lines)
        text = re.sub(r" {2,}" if aligned else " +", "\t", re.sub(r"(?m)^ +", "", text))
        separator = "\t"
    _check_size(text.count(separator) + text.count("\n"), name)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Look for a quote left open.") from None
    if reader.line_num > len(rows):
        _check_quotes(rows, separator, name)
    return Sheet(name, rows, separator)


def workbook_sheets(data: bytes, name: str, wanted: str | None) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for tab in workbook.sheet_names:
            rows = []
            if wanted is None or fold(wanted) == fold(tab):
                sheet = workbook.get_sheet_by_name(tab)
                _check_size((sheet.total_height + 1) * (sheet.total_width + 1), name)
                rows = [[_as_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
            yield Sheet(f"{name}, sheet {tab!r}", rows, tab=tab)
    except BaseException as error:
        # A panic in the library's Rust, as over an impossible date, has no class that can be imported.
        if not isinstance(error, CalamineError | OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name}: not a readable workbook ({error}). Save it again, without a password, impossible "
            "dates or stray cells far from the table."
        ) from None


def parquet_sheet(data: bytes, name: str) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    names, columns = [], []
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        _check_size(file.metadata.num_rows * file.metadata.num_columns, name)
        table = file.read()
        for field, column in zip(table.schema, table.columns, strict=True):
            zone = getattr(field.type, "tz", None)
            names.append(f"{field.name} ({'UTC' if zone[0] in '+-' else ''}{zone})" if zone else field.name)
            if zone:
                cells = column.cast(pa.timestamp(field.type.unit)).cast(pa.string()).to_pylist()
                columns.append([f"{cell}Z" if cell else "" for cell in cells])
            elif pa.types.is_nested(field.type) or pa.types.is_duration(field.type):
                columns.append([_as_text(cell) for cell in column.to_pylist()])
            else:
                columns.append([cell or "" for cell in column.cast(pa.string()).to_pylist()])
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: not a readable Parquet file ({error}). Write it again.") from None
    return Sheet(name, [names, *map(list, zip(*columns, strict=True))])


def _fit(lines: list[str], separator: str) -> int:
    """The cells that make sense under a separator, less those that still hold a likelier one."""
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    cells = [cell.strip() for row in rows for cell in islice(row, 30)]
    return sum(
        -1 if re.search(r"[;\t|]", cell) else bool(is_number(cell) or to_clock(cell) or to_stamp(cell))
        for cell in cells
    )


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)


def _check_quotes(rows: list[list[str]], separator: str, name: str) -> None:
    """A heading may run over lines, but an open quote swallows whole rows."""
    for line, row in enumerate(rows, 1):
        if any(re.search(rf"\n.*\d.*[{separator}]", cell) for cell in row if "\n" in cell):
            raise InputError(f"{name}, line {line}: a quote is left open. Close or remove it.")


def _check_size(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name}: more than the limit of {MAX_CELLS:,} cells. Split it into a folder of files."
        )
