"""The parser of a table's value column, which also infers the decimal mark."""

import re

import numpy as np

from gridbid.grid.quantities import MAX_FILE_NUMBER, Floats
from gridbid.grid.series.context import ReadContext, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.numerals import detect_decimal_mark, is_missing, to_number

# Numbers such as -999 and -9999.9, which often stand for a missing value.
_SENTINEL = re.compile(r"-9{4,}([.,][09]*)?|-999([.,][09]*)?")


def read_values(table: Table, name: str, context: ReadContext) -> Floats:
    """The number in each row of a column, or NaN where the cell is blank or marks a missing value."""
    cells = table.column(name)
    distinct = list(dict.fromkeys(cells))
    decimal = (
        context.source.decimal
        or detect_decimal_mark(distinct)
        or _infer_decimal_mark(table, name, distinct, context)
    )
    numbers = {cell: to_number(cell, decimal) for cell in distinct}
    for cell, number in numbers.items():
        if number is None and not is_missing(cell):
            raise table.error(
                cells.index(cell),
                f"{cell[:80]!r} in {name!r} is not a number with the decimal mark {decimal!r}. "
                "Correct or empty the cell.",
            )
        if number is not None and abs(number) >= MAX_FILE_NUMBER:
            raise table.error(
                cells.index(cell),
                f"{cell[:80]!r} in {name!r} is too large. If it means no value, empty the cell.",
            )
    values = np.array([numbers[cell] for cell in cells], float)
    if np.isnan(values).all():
        raise context.error(
            f"the column {name!r} has no values in these rows. Choose another {option('column')}."
        )
    if decimal == ",":
        context.notes.append("The decimal mark is a comma.")
    if sentinels := [cell for cell in distinct if _SENTINEL.fullmatch(cell)]:
        context.warnings.append(
            f"{sentinels[0]} is read as a number. If it stands for a missing value, empty those cells."
        )
    return values


def _infer_decimal_mark(table: Table, name: str, cells: list[str], context: ReadContext) -> str:
    """The decimal mark, from the rest of the table, of a column whose numbers (like 1.234) read both ways."""
    ambiguous = next((cell for cell in cells if to_number(cell, ".") != to_number(cell, ",")), None)
    if ambiguous is None:
        return "."
    if not table.separator and "." in ambiguous:  # a typed cell of a workbook or a Parquet file
        return "."
    numeric_columns = (other for other in table.names if table.holds(other, "number"))
    sampled_numbers = (cell for other in numeric_columns for cell in table.sample(other))
    if mark := detect_decimal_mark(sampled_numbers):
        return mark

    with_point = to_number(ambiguous, ".")
    with_comma = to_number(ambiguous, ",")
    has_dotted_dates = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for cell in table.rows[0])
    looks_european = table.separator == ";" or has_dotted_dates
    if not looks_european and ("." in ambiguous or table.separator == ","):
        context.notes.append(f"{ambiguous} is read as {with_point}: the decimal mark is a point.")
        return "."
    raise table.error(
        table.column(name).index(ambiguous),
        f"{ambiguous!r} could be {with_point} or {with_comma}. Set {option('decimal')} to '.' or ','.",
    )
