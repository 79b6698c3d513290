"""The error for everything that a user can put right."""

import difflib
from collections.abc import Iterable

_ESCAPES = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\t\n"}


class InputError(ValueError):
    """A mistake in a user's input. The message names the file, the place and the remedy."""

    def __str__(self) -> str:
        """It quotes users' files, whose control characters a terminal would obey."""
        return super().__str__().translate(_ESCAPES)


class InvalidDecisionError(ValueError):
    """What a strategy or a rule returned makes no sense. Its caller adds who, when and which line."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid choice, or lists the choices when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    listed = list(by_folded.values())
    if not listed:
        return "There are none to choose from."
    return f"Choose from: {', '.join(listed[:30])}{', ...' if len(listed) > 30 else ''}."
