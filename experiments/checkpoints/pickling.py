"""The state of a user's strategy, where it is more than plain data."""

import io
import pickle
from collections import namedtuple
from functools import cache
from typing import Any

from gridbid.agents import Asset
from gridbid.agents.agent import Agent
from gridbid.experiments.checkpoints.plain import PROTOCOL


def dumps(state: object, agent: Agent) -> bytes:
    names = {id(value): name for name, value in _living(agent).items()}

    class Writer(pickle.Pickler):
        def persistent_id(self, value: Any) -> object:
            is_snapshot_shape = type(value) is type and value.__module__ == Asset.__module__
            return getattr(value, "_fields", None) if is_snapshot_shape else names.get(id(value))

    stream = io.BytesIO()
    Writer(stream, PROTOCOL).dump(state)
    return stream.getvalue()


def loads(data: bytes, agent: Agent) -> Any:
    """A strategy's file is found again because its module is named after its text."""

    class Reader(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            return super().find_class(module.replace(".market.tariff.", ".market.mechanisms.tariff."), name)

        def persistent_load(self, name: Any) -> object:
            return _snapshot_shape(name) if isinstance(name, tuple) else _living(agent)[name]

    return Reader(io.BytesIO(data)).load()


def _living(agent: Agent) -> dict[str, object]:
    """A strategy that keeps a view, `view.rng` or its own method must get back the live one, not a copy."""
    return {"strategy": agent.strategy, "desk": agent.desk, "rng": agent.desk.rng}


@cache
def _snapshot_shape(fields: tuple[str, ...]) -> type:
    """The class of `view.asset`, which has no name to be found by."""
    return namedtuple("Asset", fields, module=Asset.__module__)
