"""A parser of numbers as people and spreadsheets write them, such as `1.234,5 €` or `($12.50)`."""

import math
import re
from collections.abc import Iterable

_MISSING = re.compile(
    r"|[-–—?.*]+|#?n[/.]?[ae]\.?|n[/.]?d\.?|-?nan|nat|null|none|nil|missing|<na>|\\n|#[\w/]+[!?]|#nv", re.I
)
_UNIT = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹%]|EUR|USD|GBP|CHF|[ACN][UAZ]D|[DNS][KOE]K|PLN|kr\.?|[kMG]Wh?|m/s)(?:/[kM]Wh?)?"
)
# A negative number may have a leading or trailing minus, or stand in parentheses as in accounting.
_FORMATTED_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?:{_UNIT})? ?(?P<inner>[-+(])?(?P<digits>[.,]?\d[\d.,' ]*?)"
    rf"(?P<power>[eE][-+]?\d+)?(?P<trailing>-)? ?(?:{_UNIT})?(?P<close>\))?"
)
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# Typographic and full-width dashes, marks and spaces.
_TO_ASCII = str.maketrans("−–\uff0d\uff0e\uff0c\u2019\xa0\u202f\u2009", "---.,'   ")
# For each decimal mark, digits that may be grouped by the other mark, an apostrophe or a space.
_DIGITS_BY_DECIMAL_MARK = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{2,3}}\1)*\d{{3}})(?:[{mark}]\d*)?")
    for mark, group in ((".", ","), (",", "."))
}


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or marks a missing value, as `N/A`, `null` and `#DIV/0!` do."""
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def to_number(cell: str, decimal: str) -> float | None:
    """The finite number in a cell, if it holds one under this decimal mark."""
    is_plain = decimal == "." and _PLAIN_NUMBER.fullmatch(cell)
    literal = cell if is_plain else _to_float_literal(cell, decimal)
    if literal is None:
        return None
    number = float(literal)
    return number if math.isfinite(number) else None


def detect_decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, from the first cell that can be read in only one way."""
    for cell in cells:
        if re.search("[.,\uff0e\uff0c]", cell):
            marks = [mark for mark in ".," if to_number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def _to_float_literal(cell: str, decimal: str) -> str | None:
    """A formatted number as `float` reads it, without its unit and digit grouping."""
    match = _FORMATTED_NUMBER.fullmatch(cell.translate(_TO_ASCII))
    if not match or not _DIGITS_BY_DECIMAL_MARK[decimal].fullmatch(match["digits"]):
        return None
    signs = "".join(match[part] or "" for part in ("open", "sign", "inner", "trailing"))
    is_balanced = (signs == "(") == bool(match["close"])
    if len(signs) > 1 or not is_balanced:
        return None
    sign = "-" if signs in ("-", "(") else ""
    digits = re.sub(rf"[^\d{decimal}]", "", match["digits"]).replace(",", ".")
    exponent = match["power"] or ""
    return sign + digits + exponent
