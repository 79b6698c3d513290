"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable

_MISSING = re.compile(
    r"|[-–—?.*]+|#?n[/.]?[ae]\.?|n[/.]?d\.?|-?nan|nat|null|none|nil|missing|<na>|\\n|#[\w/]+[!?]|#nv", re.I
)
_UNIT = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹%]|EUR|USD|GBP|CHF|[ACN][UAZ]D|[DNS][KOE]K|PLN|kr\.?|[kMG]Wh?|m/s)(?:/[kM]Wh?)?"
)
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?:{_UNIT})? ?(?P<inner>[-+(])?(?P<digits>[.,]?\d[\d.,' ]*?)"
    rf"(?P<power>[eE][-+]?\d+)?(?P<trailing>-)? ?(?:{_UNIT})?(?P<close>\))?"
)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?")
_PLAIN_CHARACTERS = str.maketrans("−–\uff0d\uff0e\uff0c\u2019\xa0\u202f\u2009", "---.,'   ")
_DIGITS = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{2,3}}\1)*\d{{3}})(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def to_number(cell: str, decimal: str) -> float | None:
    """The finite number in a cell, if it holds one under this decimal mark."""
    if not (decimal == "." and _PLAIN.fullmatch(cell)):
        found = _DRESSED.fullmatch(cell.translate(_PLAIN_CHARACTERS))
        if not found or not _DIGITS[decimal].fullmatch(found["digits"]):
            return None
        signs = "".join(found[part] or "" for part in ("open", "sign", "inner", "trailing"))
        if len(signs) > 1 or (signs == "(") != bool(found["close"]):
            return None
        digits = re.sub(rf"[^\d{decimal}]", "", found["digits"]).replace(",", ".")
        cell = ("-" if signs in ("-", "(") else "") + digits + (found["power"] or "")
    number = float(cell)
    return number if math.isfinite(number) else None


def shown_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, from the first cell that can be read in only one way."""
    for cell in cells:
        if re.search("[.,\uff0e\uff0c]", cell):
            marks = [mark for mark in ".," if to_number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None
