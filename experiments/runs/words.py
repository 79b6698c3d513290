"""Formatting of quantities, lists and names for messages that people read."""

import os
import shlex
import subprocess
from collections.abc import Iterable

MAX_LISTED = 8
HALF_A_CENT = 0.005  # less is shown as $0.00, and so is no profit


def mw(value: float, unit: str = "MW") -> str:
    """A quantity and its unit, to at most two decimals, or to two digits if those would hide it."""
    if 1e-6 < abs(value) < 0.01:
        return f"{value:.2g} {unit}"
    digits = f"{round(value, 2):z,.2f}"
    return f"{digits.rstrip('0').rstrip('.')} {unit}"


def dollars(value: float) -> str:
    sign = "-" if round(value, 2) < 0 else ""
    return f"{sign}${abs(value):,.2f}"


def per_mwh(price: float) -> str:
    return f"{dollars(price)}/MWh"


def counted(number: int, noun: str) -> str:
    """A number and its noun: "1 day" or "7 days"."""
    plural = "" if number == 1 else "s"
    return f"{number:,} {noun}{plural}"


def listed(items: Iterable[object]) -> str:
    """Items as "a, b and c". A long list is cut short, and ends with a count of the rest."""
    names = [str(item) for item in items]
    if len(names) > MAX_LISTED:
        shown = MAX_LISTED - 1
        names = [*names[:shown], f"{len(names) - shown:,} more"]
    parts = [", ".join(names[:-1]), *names[-1:]]
    return " and ".join(part for part in parts if part)


def printable(text: str) -> str:
    """Text in which the characters that a terminal would obey, or hide, are escaped."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def for_the_shell(word: object) -> str:
    """Quote one argument of a command that a user is to type. Windows does not know single quotes."""
    return subprocess.list2cmdline([str(word)]) if os.name == "nt" else shlex.quote(str(word))


class Prose:
    """A base class for results that a notebook shows as they print, and not field by field."""

    def __repr__(self) -> str:
        return str(self)
