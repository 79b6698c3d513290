"""Parsers of delimited text, workbooks and Parquet, each of which gives rows of text."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any, NamedTuple

from gridbid.grid.series.cells.names import normalize
from gridbid.grid.series.cells.timestamps import parse_time_of_day, parse_timestamp
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.numerals import is_number

MAX_CELLS = 40_000_000
SNIFFED_LINES = 10

_UNSUPPORTED_FORMAT = re.compile(r"\s*(?:(?P<tag><[?!]?[a-zA-Z][^\n,;]*[>\n])|\{\s*\"|\[\s*[{\[]|%PDF)")


class Sheet(NamedTuple):
    """The raw rows of one text file, one Parquet file or one tab of a workbook."""

    origin: str  # the file and tab, for messages
    rows: list[list[str]]
    separator: str = ""  # empty for formats whose cells have types
    tab: str | None = None  # its name in a workbook


def parse_text(text: str, name: str) -> Sheet:
    """The sheet in delimited text, whose separator is detected."""
    if unsupported := _UNSUPPORTED_FORMAT.match(text):
        kind = "XML or HTML" if unsupported["tag"] else "JSON or PDF"
        raise InputError(f"{name}: {kind} is not read. Download the data as CSV, or save it as CSV or .xlsx.")
    text, separator = _sniff_separator(text)
    _check_size(text.count(separator) + text.count("\n"), name)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Look for a quote left open.") from None
    if reader.line_num > len(rows):
        _check_quotes(rows, separator, name)
    return Sheet(origin=name, rows=rows, separator=separator)


def parse_workbook(data: bytes, name: str, wanted_tab: str | None) -> Iterator[Sheet]:
    """A sheet for each tab of a workbook. If one tab is wanted, the others come without rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for tab in workbook.sheet_names:
            rows = []
            if wanted_tab is None or normalize(wanted_tab) == normalize(tab):
                sheet = workbook.get_sheet_by_name(tab)
                _check_size((sheet.total_height + 1) * (sheet.total_width + 1), name)
                rows = [list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            yield Sheet(origin=f"{name}, sheet {tab!r}", rows=rows, tab=tab)
    except BaseException as error:
        # A panic in the library's Rust, as over an impossible date, has no class that can be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not is_panic and not isinstance(error, CalamineError | OverflowError):
            raise
        raise InputError(
            f"{name}: not a readable workbook ({error}). Save it again, without a password, impossible "
            "dates or stray cells far from the table."
        ) from None


def parse_parquet(data: bytes, name: str) -> Sheet:
    """The sheet in a Parquet file, with the column names as its first row."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        _check_size(file.metadata.num_rows * file.metadata.num_columns, name)
        table = file.read()
        headings = [_arrow_heading(field) for field in table.schema]
        columns = [_arrow_cells(column) for column in table.columns]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name}: not a readable Parquet file ({error}). Write it again.") from None
    rows = map(list, zip(*columns, strict=True))
    return Sheet(origin=name, rows=[headings, *rows])


def _arrow_heading(field: Any) -> str:
    """The name of an Arrow field, followed by its time zone if it has one."""
    zone = getattr(field.type, "tz", None)
    if not zone:
        return str(field.name)
    prefix = "UTC" if zone[0] in "+-" else ""
    return f"{field.name} ({prefix}{zone})"


def _arrow_cells(column: Any) -> list[str]:
    """An Arrow column as text. Timestamps that have a zone are written in UTC."""
    import pyarrow as pa

    if getattr(column.type, "tz", None):
        in_utc = column.cast(pa.timestamp(column.type.unit))
        return [f"{cell}Z" if cell else "" for cell in in_utc.cast(pa.string()).to_pylist()]
    if pa.types.is_nested(column.type) or pa.types.is_duration(column.type):
        return [_as_text(cell) for cell in column.to_pylist()]
    return [cell or "" for cell in column.cast(pa.string()).to_pylist()]


def _sniff_separator(text: str) -> tuple[str, str]:
    """The text and its separator. Where spaces separate the columns, they are replaced by tabs."""
    first_lines = (match[0] for match in islice(re.finditer(".+", text), 200))
    head = [line[:2000] for line in first_lines if line.strip()]
    sample = [line for line in head if re.search(r"\d", line)][-SNIFFED_LINES:]
    separator = max(";\t|,", key=lambda candidate: _separator_score(sample, candidate))
    commas_are_in_numbers = all(is_number(line) for line in head if "," in line)
    if separator == "," and not is_number(head[0]) and commas_are_in_numbers:
        return text, ";"  # one column, with decimal commas
    if _separator_score(sample, separator) <= 0 < _separator_score(sample, " "):
        is_aligned = all("  " in line.strip() for line in sample)
        column_gap = r" {2,}" if is_aligned else " +"
        unindented = re.sub(r"(?m)^ +", "", text)
        return re.sub(column_gap, "\t", unindented), "\t"
    return text, separator


def _separator_score(lines: list[str], separator: str) -> int:
    """The count of cells that parse under a separator, less those that still hold a likelier separator."""
    score = 0
    for line in lines:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        for cell in map(str.strip, row[:30]):
            if re.search(r"[;\t|]", cell):
                score -= 1
            elif is_number(cell) or parse_time_of_day(cell) or parse_timestamp(cell):
                score += 1
    return score


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        hours, minutes = divmod(round(cell.total_seconds() / 60), 60)
        return f"{hours}:{minutes:02}"
    return "" if cell is None else str(cell)


def _check_quotes(rows: list[list[str]], separator: str, name: str) -> None:
    """Reject a cell that holds rows of data, which shows an unclosed quote. A heading may run over lines."""
    for line, row in enumerate(rows, 1):
        if any(re.search(rf"\n.*\d.*[{separator}]", cell) for cell in row if "\n" in cell):
            raise InputError(f"{name}, line {line}: a quote is left open. Close or remove it.")


def _check_size(cell_count: int, name: str) -> None:
    if cell_count > MAX_CELLS:
        raise InputError(
            f"{name}: more than the limit of {MAX_CELLS:,} cells. Split it into a folder of files."
        )
