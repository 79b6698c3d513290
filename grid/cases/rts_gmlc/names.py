"""Normalisation of the names of columns and objects, whose spelling varies between copies of a file."""

import re
import unicodedata
from functools import lru_cache

PUNCTUATION = re.compile(r"[\W_]+")
PUNCTUATION_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")


@lru_cache(maxsize=4096)
def normalise(name: str) -> str:
    """Remove letter case, spaces and punctuation. Numbers stay apart, so that 1_12 differs from 11_2."""
    name = unicodedata.normalize("NFKC", name).casefold()
    parts = PUNCTUATION_BETWEEN_DIGITS.split(strip_decimal_zeros(name))
    return "_".join(PUNCTUATION.sub("", part) for part in parts)


def strip_decimal_zeros(name: str) -> str:
    """Turn "1.0" into "1". A spreadsheet may save area 1 as 1.0 in one file and not in another."""
    return re.sub(r"^(\d+)[.,]0*$", r"\1", name)
