"""Saved state: the check that its keys are the expected ones."""

from collections.abc import Iterable, Mapping

from gridbid.grid.support.errors import InputError


class StateError(InputError):
    """Saved state does not fit the part that is to take it."""


def require_keys(state: Mapping[str, object], expected: Iterable[str], owner: str) -> None:
    """Refuse state with a missing or an unknown key, since either would silently change the results."""
    wanted = set(expected)
    if state.keys() == wanted:
        return
    missing = sorted(wanted - state.keys())
    unknown = sorted(state.keys() - wanted)
    problem = f"lacks {missing[0]!r}" if missing else f"has the unknown key {unknown[0]!r}"
    raise StateError(
        f"The saved state of {owner} {problem}. Use the code that the run began with, or run it again."
    )
