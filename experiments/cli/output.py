"""Rows on standard output, as a table, CSV or JSON. Users' text stays text in each."""

import csv
import json
import math
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice, zip_longest
from numbers import Number

MEASURED_ROWS = 1000  # a table takes its widths from these, so that the rest can stream
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Collection[int] = ()
) -> None:
    """Numbers go to the right. No cell is ever cut short, so that what is printed can be typed back."""
    rows = iter(rows)
    first = list(islice(rows, MEASURED_ROWS))
    right = {*numeric, *(at for row in first for at, value in enumerate(row) if isinstance(value, Number))}
    measured = list(_lines([header, *first]))
    widths = [max(map(len, column)) for column in zip(*measured, strict=True)]
    measured.insert(1, ["-" * width for width in widths])
    for line in chain(measured, _lines(rows)):
        cells = (
            cell.rjust(widths[at]) if at in right else cell.ljust(widths[at]) for at, cell in enumerate(line)
        )
        print("  ".join(cells).rstrip())


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in chain([header], rows):
        writer.writerow(f"'{x}" if isinstance(x, str) and x.startswith(FORMULA_STARTS) else x for x in row)


def print_json(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    separator = "["
    for row in rows:
        print(separator + as_json(dict(zip(header, row, strict=True))), end="")
        separator = ",\n "
    print("[]" if separator == "[" else "]")


def as_json(record: dict[str, object]) -> str:
    finite = {key: None if isinstance(x, float) and not math.isfinite(x) else x for key, x in record.items()}
    return json.dumps(finite, default=lambda x: float(x) if isinstance(x, Decimal) else str(x))


def _lines(rows: Iterable[Sequence[object]]) -> Iterator[Sequence[str]]:
    for row in rows:
        yield from zip_longest(*map(_cell, row), fillvalue="")


def _cell(value: object) -> list[str]:
    if isinstance(value, float):
        return [f"{value:.4f}" if abs(value) >= 1e-3 or not value else f"{value:.3g}"]
    lines = ("" if value is None else str(value)).split("\n")
    return [line if line.isprintable() else repr(line)[1:-1] for line in lines]
