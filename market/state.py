"""The state that the market carries over midnight, and its form in a checkpoint.

Each part saves a dictionary of plain data under literal keys. A stored run depends on those keys, so they
never follow the names of attributes.
"""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridbid.grid.support.state import require_keys


class Stateful(Protocol):
    """A part of the market whose state outlives midnight."""

    def get_state(self) -> dict[str, Any]: ...

    def set_state(self, state: dict[str, Any]) -> None: ...


def save_parts(parts: Mapping[str, Stateful]) -> dict[str, Any]:
    return deepcopy({key: part.get_state() for key, part in parts.items()})


def restore_parts(parts: Mapping[str, Stateful], state: Mapping[str, Any]) -> None:
    """Give each part its state. A missing or an unknown key is an error."""
    require_keys(state, parts, owner="the market")
    for key, part in parts.items():
        require_keys(state[key], part.get_state(), owner=f"the market's {key}")
        part.set_state(deepcopy(state[key]))


def by_participant(values: ArrayLike, axis: int = 0) -> dict[str, Any]:
    """An array for a checkpoint, marked with its axis of participants so that a fork can add some."""
    return {"participant_axis": axis, "values": np.asarray(values)}


def values_of(marked: Mapping[str, Any]) -> NDArray[Any]:
    """The array that `by_participant` marked."""
    require_keys(marked, ("participant_axis", "values"), owner="an array of the market")
    return np.asarray(marked["values"])


def aligned(state: Any, old_names: Sequence[str], new_names: Sequence[str]) -> Any:
    """The state with every marked array aligned to `new_names`. A newcomer's values are zero."""
    position = {name: index for index, name in enumerate(new_names)}
    places = [position[name] for name in old_names]

    def align(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "participant_axis" not in value:
            return {key: align(inner) for key, inner in value.items()}
        axis = value["participant_axis"]
        old = np.moveaxis(values_of(value), axis, 0)
        new = np.zeros((len(new_names), *old.shape[1:]), old.dtype)
        new[places] = old
        return by_participant(np.ascontiguousarray(np.moveaxis(new, 0, axis)), axis)

    return align(state)
