"""Printing rows as a table, CSV or JSON. Text is escaped, so that no terminal or spreadsheet runs it."""

import csv
import json
import math
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, islice, zip_longest
from numbers import Number

from gridbid.experiments.runs.words import printable

TEXT_WIDTH = 110  # prose is wrapped to this many characters
WIDTH_SAMPLE_ROWS = 1000  # a table takes its column widths from its first rows, so that the rest can stream
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def ignore_broken_pipe() -> Iterator[None]:
    """Stop printing quietly if the reader of standard output closes it early, as `head` does."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_rows(output_format: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows in the format "table", "csv" or "json"."""
    if output_format == "csv":
        print_csv(header, rows)
    elif output_format == "json":
        print_json(header, rows)
    else:
        print_table(header, rows)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Collection[int] = ()
) -> None:
    """Print aligned columns. No cell is ever cut short, so that what is printed can be typed back.

    A column is aligned to the right if it holds numbers, or if its index is in `numeric`.
    """
    rows = iter(rows)
    sample = list(islice(rows, WIDTH_SAMPLE_ROWS))
    right_aligned = set(numeric)
    for row in sample:
        right_aligned.update(index for index, value in enumerate(row) if isinstance(value, Number))
    first_lines = list(_table_lines([header, *sample]))
    widths = [max(map(len, column)) for column in zip(*first_lines, strict=True)]
    first_lines.insert(1, ["-" * width for width in widths])
    for line in chain(first_lines, _table_lines(rows)):
        cells = (
            cell.rjust(widths[index]) if index in right_aligned else cell.ljust(widths[index])
            for index, cell in enumerate(line)
        )
        print("  ".join(cells).rstrip())


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in chain([header], rows):
        writer.writerow(
            f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value
            for value in row
        )


def print_json(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a JSON array with an object for each row, one row at a time."""
    keys = _unique_keys(header)
    is_first = True
    for row in rows:
        record = dict(zip(keys, row, strict=True))
        prefix = "[" if is_first else ",\n "
        print(prefix + to_json(record), end="")
        is_first = False
    print("[]" if is_first else "]")


def to_json(record: dict[str, object]) -> str:
    """Return a record as strict JSON, in which NaN and infinities are null and unknown types are text."""
    return json.dumps(_json_compatible(record), default=str)


def format_named(name: str, value: object, digits: int) -> str:
    """Return "name value", with a float rounded to `digits` significant digits."""
    return f"{name} {value:.{digits}g}" if isinstance(value, float) else f"{name} {value}"


def _unique_keys(header: Sequence[str]) -> list[str]:
    """Number repeated column names: of two columns named mw, the second becomes mw_1."""
    keys: list[str] = []
    for name in header:
        key = name
        number = 0
        while key in keys or (number and key in header):
            number += 1
            key = f"{name}_{number}"
        keys.append(key)
    return keys


def _json_compatible(value: object) -> object:
    if isinstance(value, dict):
        return {str(key): _json_compatible(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_compatible(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value


def _table_lines(rows: Iterable[Sequence[object]]) -> Iterator[Sequence[str]]:
    """Yield the cells of each printed line. A row takes as many lines as its tallest cell."""
    for row in rows:
        yield from zip_longest(*map(_cell_lines, row), fillvalue="")


def _cell_lines(value: object) -> list[str]:
    if isinstance(value, float):
        fits_four_decimals = abs(value) >= 1e-3 or value == 0
        return [f"{value:.4f}" if fits_four_decimals else f"{value:.3g}"]
    text = "" if value is None else str(value)
    return [printable(line) for line in text.split("\n")]
