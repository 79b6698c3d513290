"""A column's cells as numbers."""

import re

import numpy as np

from gridbid.grid.quantities import LARGEST, Floats
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.tables.table import Table
from gridbid.grid.support.numerals import is_missing, shown_decimal, to_number


def read_values(table: Table, name: str, reading: Reading) -> Floats:
    """One number a row, and NaN where the cell is blank or says that it has none."""
    cells = table.column(name)
    distinct = list(dict.fromkeys(cells))
    decimal = (
        reading.source.decimal or shown_decimal(distinct) or _unshown_decimal(table, name, distinct, reading)
    )
    numbers = {cell: to_number(cell, decimal) for cell in distinct}
    for cell, number in numbers.items():
        if number is None and not is_missing(cell):
            raise table.error(
                cells.index(cell),
                f"{cell[:80]!r} in {name!r} is not a number with the decimal mark {decimal!r}. "
                "Correct or empty the cell.",
            )
        if number is not None and abs(number) >= LARGEST:
            raise table.error(
                cells.index(cell),
                f"{cell[:80]!r} in {name!r} is too large. If it means no value, empty the cell.",
            )
    values = np.array([numbers[cell] for cell in cells], float)
    if np.isnan(values).all():
        raise reading.error(
            f"the column {name!r} has no values in these rows. Choose another {option('column')}."
        )
    if decimal == ",":
        reading.notes.append("The decimal mark is a comma.")
    if codes := [cell for cell in distinct if re.fullmatch(r"-9{4,}([.,][09]*)?|-999([.,][09]*)?", cell)]:
        reading.warnings.append(
            f"{codes[0]} is read as a number. If it stands for a missing value, empty those cells."
        )
    return values


def _unshown_decimal(table: Table, name: str, cells: list[str], reading: Reading) -> str:
    """The mark for a column in which every number, like 1.234, can be read both ways."""
    open_cell = next((cell for cell in cells if to_number(cell, ".") != to_number(cell, ",")), None)
    if open_cell is None:
        return "."
    if not table.separator and "." in open_cell:
        return "."
    others = (cell for other in table.names if table.holds(other, "number") for cell in table.sample(other))
    if shown := shown_decimal(others):
        return shown
    dotted_dates = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for cell in table.rows[0])
    if table.separator != ";" and not dotted_dates and ("." in open_cell or table.separator == ","):
        reading.notes.append(
            f"{open_cell} is read as {to_number(open_cell, '.')}: the decimal mark is a point."
        )
        return "."
    readings = f"{to_number(open_cell, '.')} or {to_number(open_cell, ',')}"
    raise table.error(
        table.column(name).index(open_cell),
        f"{open_cell!r} could be {readings}. Set {option('decimal')} to '.' or ','.",
    )
