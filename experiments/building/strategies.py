"""Making an agent's strategy from its `strategy` and `params`."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast, get_type_hints

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from gridbid.agents import Asset, Strategy, plugins
from gridbid.agents.kinds import KINDS
from gridbid.agents.strategy import HOOKS
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.scenario.keys import AgentKeys, Scenario
from gridbid.experiments.scenario.mistakes import explained
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.user_code import format_user_error

Function = TypeVar("Function", bound=Callable[..., Any])


def _remembered(function: Function) -> Function:
    """Hundreds of agents may share a class. mypy will not pass a class to `lru_cache` itself."""
    return cast("Function", lru_cache(function))


class StrategyMaker:
    """An object that was handed in is used as it is, unless a fleet `is_shared` it: then each gets a copy."""

    def __init__(
        self, kind: type[Asset], agent: AgentKeys, key: str, scenario: Scenario, is_shared: bool = False
    ) -> None:
        self._key, self._is_shared = key, is_shared
        chosen = _chosen(kind, agent, scenario.market.design)
        self._object = chosen if isinstance(chosen, Strategy) else None
        with naming(f"{key}.strategy"):
            self.cls = _class_of(chosen, kind, scenario.folder)
            _check_hooks(self.cls)
        self.name = chosen if isinstance(chosen, str) else f"{self.cls.__module__}:{self.cls.__qualname__}"
        self.short_name = Path(self.name).name
        """Without the folder of its file."""
        if self._object and agent.params:
            raise InputError(
                f"{key}.params: a strategy object is already made. Pass its class, or no params."
            )
        self.params = {} if self._object else _checked_params(self.cls, agent.params, f"{key}.params")

    def make(self) -> Strategy:
        try:
            if self._object:
                return deepcopy(self._object) if self._is_shared else self._object
            return self.cls(**deepcopy(self.params))
        except (Exception, SystemExit) as error:
            is_built_in = self.cls.__module__.startswith("gridbid.")
            raise InputError(
                f"{self._key}.params: {error if is_built_in else format_user_error(error, self.cls.__init__)}"
            ) from error


def params_of(kind: type[Asset], agent: AgentKeys, key: str, scenario: Scenario) -> list[str]:
    """The names that its strategy takes."""
    with naming(f"{key}.strategy"):
        return _signature(
            _class_of(_chosen(kind, agent, scenario.market.design), kind, scenario.folder)
        ).named


def _chosen(kind: type[Asset], agent: AgentKeys, design: str) -> object:
    """If it names none: the kind's first strategy, unless the kind has one that was made for this design."""
    if agent.strategy is not None:
        return agent.strategy
    made_for_it = [name for name, cls in kind.strategies.items() if design in cls.needs]
    return next(iter([*made_for_it, *kind.strategies]), Strategy)


def _class_of(chosen: object, kind: type[Asset], folder: Path) -> type[Strategy]:
    if isinstance(chosen, Strategy):
        return type(chosen)
    if isinstance(chosen, type) and issubclass(chosen, Strategy):
        return chosen
    if not isinstance(chosen, str):
        raise InputError(f"{chosen!r} is neither a name nor a gridbid.agents.Strategy.")
    if chosen not in kind.strategies and (owners := [x for x in KINDS if chosen in KINDS[x].strategies]):
        raise InputError(
            f"{chosen!r} is for kind {owners[0]!r}. This kind has: {', '.join(kind.strategies)}."
        )
    return plugins.find(chosen, Strategy, kind.strategies, "gridbid.strategies", folder)


@_remembered
def _check_hooks(cls: type[Strategy]) -> None:
    """A misspelt hook would never be called, and the agent would sit idle without a word."""
    missing = {hook.replace("_", ""): hook for hook in HOOKS if getattr(cls, hook) is getattr(Strategy, hook)}
    for name in dir(cls):
        meant = missing.get(name.replace("_", "").casefold())
        if meant and name != meant and not name.startswith("_") and callable(getattr(cls, name)):
            raise InputError(f"{cls.__name__} has a method {name}, which is never called. Name it {meant}.")


def _checked_params(cls: type[Strategy], params: dict[str, Any], key: str) -> dict[str, Any]:
    named, required, takes_any = _signature(cls)
    checked = dict(params)
    for name, value in params.items():
        if name not in named and not takes_any:
            raise InputError(
                f"{key}.{name}: unknown key. {suggest(name, named) if named else 'It takes no params.'}"
            )
        if isinstance(value, float) and math.isnan(value):
            raise InputError(f"{key}.{name}: should be a number, not nan.")
        try:
            with suppress(PydanticUserError):  # a type that pydantic does not know goes unchecked
                checked[name] = _adapter(cls, name).validate_python(value)
        except ValidationError as error:
            raise explained(error, None, [key, name]) from None
        if isinstance(value, bool) and not isinstance(checked[name], bool):
            raise InputError(f"{key}.{name}: cannot be true or false.")
    if missing := [name for name in required if name not in params]:
        raise InputError(f"{key}.{missing[0]}: is missing, and {cls.__name__} needs it. Add it.")
    return checked


class _Signature(NamedTuple):
    named: list[str]
    required: list[str]
    takes_any: bool


@_remembered
def _signature(cls: type[Strategy]) -> _Signature:
    parameters = inspect.signature(cls).parameters.values()
    named = [each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    return _Signature(
        [each.name for each in named],
        [each.name for each in named if each.default is each.empty],
        any(each.kind is each.VAR_KEYWORD for each in parameters),
    )


@_remembered
def _adapter(cls: type[Strategy], name: str) -> TypeAdapter[Any]:
    hints: dict[str, Any] = {}
    with suppress(Exception):  # a user's hints need not resolve
        hints = get_type_hints(cls.__init__, include_extras=True)
    return TypeAdapter(hints.get(name, Any))
