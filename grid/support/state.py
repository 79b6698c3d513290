"""Saved state: reading and writing an object's attributes, and checking the keys of a checkpoint."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from types import MemberDescriptorType
from typing import Any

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


def attributes_of(instance: object) -> dict[str, Any]:
    """All of an object's own attributes by name, those in `__slots__` too."""
    attributes = dict(vars(instance))
    for name, slot in slots_of(type(instance)).items():
        with suppress(AttributeError):  # a slot that was never set
            attributes[name] = slot.__get__(instance)
    return attributes


def set_attributes(instance: object, attributes: Mapping[str, Any]) -> None:
    """Set attributes that `attributes_of` gave, even on a frozen dataclass."""
    slots = slots_of(type(instance))
    for name, value in attributes.items():
        if name in slots:
            slots[name].__set__(instance, value)
        else:
            vars(instance)[name] = value


def clear_attributes(instance: object) -> None:
    vars(instance).clear()
    for slot in slots_of(type(instance)).values():
        with suppress(AttributeError):
            slot.__delete__(instance)


def _slots_of(cls: type) -> dict[str, MemberDescriptorType]:
    """The slots that a class and its bases declare, by the names of their attributes."""
    return {
        name: member
        for base in reversed(cls.__mro__)
        if "__slots__" in vars(base)
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType)
    }


slots_of: Callable[[type], dict[str, MemberDescriptorType]] = lru_cache(_slots_of)
