"""The errors that a user can correct, and spelling suggestions for their messages."""

import difflib
from collections.abc import Iterable

MAX_CHOICES_LISTED = 30

_CONTROL_CODES = (*range(32), *range(127, 160))
_ESCAPES = {code: f"\\x{code:02x}" for code in _CONTROL_CODES if chr(code) not in "\t\n"}


class InputError(ValueError):
    """A mistake in a user's input. The message names the file, the place and the remedy."""

    def __str__(self) -> str:
        """The message with control characters escaped: it may quote a file, and a terminal obeys them."""
        return super().__str__().translate(_ESCAPES)


class InvalidDecisionError(ValueError):
    """An invalid return value of a strategy or a rule. The caller adds who, when and which line."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid choice, or lists the choices when none is near."""
    by_casefold = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_casefold, n=1)
    if nearest:
        return f"Did you mean {by_casefold[nearest[0]]!r}?"
    distinct = list(by_casefold.values())
    if not distinct:
        return "There are none to choose from."
    shown = distinct[:MAX_CHOICES_LISTED]
    if len(distinct) > MAX_CHOICES_LISTED:
        shown.append("...")
    return f"Choose from: {', '.join(shown)}."
