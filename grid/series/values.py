"""A column's cells as numbers, and the numbers in the units that a market uses."""

import re

import numpy as np

from gridbid.grid.quantities import HOUR_S, Floats, Ints
from gridbid.grid.series.cells.names import says
from gridbid.grid.series.cells.numbers import is_missing, shown_decimal, to_number
from gridbid.grid.series.reading import Reading, option
from gridbid.grid.series.tables.table import Table

_ENERGY = re.compile(r"(?<![a-z])([kmg]w)hr?(?![a-z])", re.I)
_RATE = re.compile(r"(/|per|pro)[ _]*[kmg]wh|[$€£¥]|(?<![a-z])[kmg]w(?![a-z])", re.I)
_PRICE = "[a-z]*(?:price|preis)[a-z]*|precio|prix|pris|costs?|lb?mp|rrp|spp"
_CURRENCY = "eur|euro|usd|gbp|aud|cad|[dns][koe]k|ct|cents?"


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


def convert(values: Floats, lengths_s: Ints, name: str, reading: Reading) -> Floats:
    """Energy an interval becomes mean power, and wind speed a share of capacity; then `scale` applies."""
    source, unit = reading.source, _ENERGY.search(name)
    is_energy = bool(unit) and not _RATE.search(name) and not says(name, f"{_PRICE}|{_CURRENCY}")
    if (is_energy if source.energy is None else source.energy) and (lengths_s != HOUR_S).any():
        values = values * (HOUR_S / lengths_s)
        (reading.notes if source.energy else reading.warnings).append(
            f"{name!r} is energy an interval, so it is divided by the interval's hours to give mean power. "
            "To keep it as it is, set `energy = false` (--no-energy)."
        )
    if source.scale == 1 and (other := re.search(r"(?i)(?<![a-z])[kg]wh?(?![a-z])", name)):
        reading.warnings.append(
            f"{name!r} is in {other[0]}, but a run takes MW and MWh. Set {option('scale')}."
        )
    if source.power_curve:
        values = power_share(values, *source.power_curve)
        reading.notes.append("Wind speeds are turned into shares of capacity.")
    elif "m/s" in name:
        reading.warnings.append(f"{name!r} is a speed. For wind power, set {option('power_curve')}.")
    with np.errstate(over="ignore"):
        values = values * source.scale
    if not np.isfinite(values).all():
        raise reading.error(f"the values overflow. Check {option('scale')}.")
    return values


def power_share(speed: Floats, cut_in: float, rated: float, cut_out: float) -> Floats:
    """Output over capacity: cubic in the speed from cut-in to rated, and nothing past cut-out."""
    share = (np.clip(speed, cut_in, rated) ** 3 - cut_in**3) / (rated**3 - cut_in**3)
    return np.where(speed > cut_out, 0.0, share)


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
