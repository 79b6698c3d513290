"""The pickling of a strategy's or a rule's state, where that is large or is more than plain data.

The result is a list of byte arrays, each of which is stored only once. So a table or a model that never
changes is not saved again every day, even when it sits beside a counter that does.
"""

import io
import pickle
from collections import namedtuple
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridbid.agents import Asset
from gridbid.experiments.checkpoints import format_1
from gridbid.experiments.checkpoints.plain import PROTOCOL

LARGE_BYTES = 16_000
MIN_BUFFER_BYTES = 1_000  # a smaller array stays within the pickle

Pickled = dict[str, list[NDArray[np.uint8]]]
"""The `segments` of a pickle stream, and the `buffers` that hold the contents of its arrays."""


class StatePickler:
    """The pickler of one object's state.

    `live` names the objects, such as the agent's random stream, that must not come back as copies.
    """

    def __init__(self, live: Mapping[str, object]) -> None:
        self._live = live
        self._large_keys: list[Any] = []
        """The keys of its state whose values are pickled first, each in a segment of its own."""

    def dumps(self, state: object) -> Pickled:
        if type(state) is not dict:
            return self._dump_in_turn([state])
        self._large_keys = [key for key in self._large_keys if key in state]
        pickled = self._dump_in_turn([*(state[key] for key in self._large_keys), state])
        if len(pickled["segments"][-1]) < LARGE_BYTES:
            return pickled
        others = [key for key in state if key not in self._large_keys]
        newly_large = [
            key for key in others if len(self._dump_in_turn([state[key]])["segments"][0]) >= LARGE_BYTES
        ]
        if not newly_large:
            return pickled
        self._large_keys += newly_large
        return self._dump_in_turn([*(state[key] for key in self._large_keys), state])

    def loads(self, pickled: Pickled) -> Any:
        """The state again. A user's classes are found because their file's module is named after its text."""
        live = self._live

        class Reader(pickle.Unpickler):
            """An unpickler that knows the live objects, and the classes that gridbid has moved."""

            def persistent_load(self, name: Any) -> object:
                if isinstance(name, tuple):
                    return _snapshot_class(name)
                return live[format_1.RENAMED_LIVE_OBJECTS.get(name, name)]

            def find_class(self, module: str, name: str) -> Any:
                return super().find_class(format_1.present_module(module, name), name)

        segments = pickled["segments"]
        reader = Reader(io.BytesIO(b"".join(segments)), buffers=map(bytearray, pickled["buffers"]))  # type: ignore[arg-type]
        return [reader.load() for _ in segments][-1]

    def _dump_in_turn(self, values: Sequence[object]) -> Pickled:
        """One segment for each value. They share a memo, so a later one may refer to an earlier."""
        names = {id(value): name for name, value in self._live.items()}
        buffers = []

        class Writer(pickle.Pickler):
            """A pickler that names the live objects, and the unimportable class of `view.asset`."""

            def persistent_id(self, value: Any) -> object:
                if type(value) is type and value.__module__ == Asset.__module__:
                    return getattr(value, "_fields", None)
                return names.get(id(value))

        def is_kept_inline(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < MIN_BUFFER_BYTES:
                return True
            buffers.append(np.frombuffer(buffer.raw(), dtype=np.uint8))
            return False

        stream = io.BytesIO()
        writer = Writer(stream, PROTOCOL, buffer_callback=is_kept_inline)
        ends = []
        for value in values:
            writer.dump(value)
            ends.append(stream.tell())
        segments = np.split(np.frombuffer(stream.getvalue(), dtype=np.uint8), ends[:-1])
        return {"segments": segments, "buffers": buffers}


@cache
def _snapshot_class(fields: tuple[str, ...]) -> type:
    return namedtuple("Asset", fields, module=Asset.__module__)
