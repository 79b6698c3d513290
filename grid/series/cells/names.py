"""Fuzzy matching of names, such as a column's name as a user types it and as a file spells it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[^\W\d_]+|\d+|%")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@lru_cache(maxsize=4096)
def split_words(name: str) -> tuple[str, ...]:
    """The words and numbers in a name, without case or accents: `GMTIntervalEnd` has three."""
    decomposed = unicodedata.normalize("NFKD", name)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    spaced = _CAMEL_CASE_BOUNDARY.sub(" ", unaccented)
    return tuple(_WORD.findall(spaced.casefold()))


def normalize(name: str) -> str:
    """A name without case, accents, spaces or punctuation: `N.Y.C.` becomes `nyc`."""
    return "".join(split_words(name))


def has_word(name: str, pattern: str) -> bool:
    """Whether a whole word of `name` matches the regular expression `pattern`."""
    return any(re.fullmatch(pattern, word) for word in split_words(name))


def best_matches(wanted: str, names: Iterable[str]) -> list[str]:
    """The names that match `wanted`, under the strictest test that any name passes."""
    candidates = list(names)
    key = normalize(wanted)
    wanted_words = split_words(wanted)
    tests: list[Callable[[str], bool]] = [lambda name: name == wanted.strip()]
    if key:
        tests += [
            lambda name: normalize(name) == key,
            lambda name: normalize(_BRACKETED.sub("", name)) == key,
            lambda name: _as_phrase(wanted) in _as_phrase(name),
            lambda name: key in normalize(name) and not key.isdigit(),
            lambda name: set(wanted_words) <= set(split_words(name)),
        ]
    for test in tests:
        if matches := [name for name in candidates if test(name)]:
            return matches
    return []


def _as_phrase(name: str) -> str:
    """A name's words with a space around each, so that a substring test matches only whole words."""
    return f" {' '.join(split_words(name))} "
