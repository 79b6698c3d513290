"""The `params` of a strategy or a rule, checked against its class and then used to make it."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, cast, get_type_hints

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from gridbid.experiments.scenario.validation import as_input_error
from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.user_code import format_user_error

Function = TypeVar("Function", bound=Callable[..., Any])
Made = TypeVar("Made")


def cached_by_class(function: Function) -> Function:
    """`lru_cache`, since hundreds of agents may share a class. mypy will not pass a class to it directly."""
    return cast("Function", lru_cache(function))


class Signature(NamedTuple):
    """The parameters that a class's `__init__` takes."""

    named: list[str]
    required: list[str]
    takes_any: bool


@cached_by_class
def signature_of(cls: type) -> Signature:
    parameters = inspect.signature(cls).parameters.values()
    variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    named = [parameter for parameter in parameters if parameter.kind not in variadic]
    return Signature(
        named=[parameter.name for parameter in named],
        required=[parameter.name for parameter in named if parameter.default is parameter.empty],
        takes_any=any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters),
    )


def checked_params(cls: type, params: dict[str, Any], key: str) -> dict[str, Any]:
    """The params converted to the types that the class declares. `key` names their table in a message."""
    signature = signature_of(cls)
    checked = {}
    for name, value in params.items():
        if name not in signature.named and not signature.takes_any:
            remedy = suggest(name, signature.named) if signature.named else "It takes no params."
            raise InputError(f"{key}.{name}: unknown key. {remedy}")
        checked[name] = _checked_param(cls, name, value, key)
    for name in signature.required:
        if name not in params:
            raise InputError(f"{key}.{name}: is missing, and {cls.__name__} needs it. Add it.")
    return checked


def instantiate(cls: type[Made], params: dict[str, Any], key: str) -> Made:
    """An object made from its own copy of the params."""
    try:
        return cls(**deepcopy(params))
    except (Exception, SystemExit) as error:
        is_built_in = cls.__module__.startswith("gridbid.")
        raise InputError(
            f"{key}: {error if is_built_in else format_user_error(error, cls.__init__)}"
        ) from error


def copy_of(given: Made, key: str) -> Made:
    """A copy of an object that was passed from Python."""
    try:
        return deepcopy(given)
    except Exception as error:  # a user's object can raise anything
        raise InputError(
            f"{key}: the object cannot be copied ({error}). Pass its class and params."
        ) from None


def _checked_param(cls: type, name: str, value: Any, key: str) -> Any:
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{key}.{name}: should be a number, not nan.")
    try:
        converted = _type_adapter(cls, name).validate_python(value)
    except PydanticUserError:  # a type that pydantic does not know goes unchecked
        return value
    except ValidationError as error:
        raise as_input_error(error, None, [key, name]) from None
    if isinstance(value, bool) and not isinstance(converted, bool):
        raise InputError(f"{key}.{name}: cannot be true or false.")
    return converted


@cached_by_class
def _type_adapter(cls: type[object], name: str) -> TypeAdapter[Any]:
    hints: dict[str, Any] = {}
    with suppress(Exception):  # a user's hints need not resolve
        hints = get_type_hints(cls.__init__, include_extras=True)
    return TypeAdapter(hints.get(name, Any))
