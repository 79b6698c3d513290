"""pydantic's complaints, restated with the dotted key and a remedy."""

from collections.abc import Iterable, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from gridbid.grid.errors import InputError, suggest

MOST_SHOWN = 5
EXPECTED = {
    "model_type": "should be a table of keys",
    "dict_type": "should be a table of keys",
    "tuple_type": "should be a list in [brackets]",
    "finite_number": "should be a finite number",
    "int_parsing": "should be a whole number",
    "int_from_float": "should be a whole number",
    "float_parsing": "should be a number",
    "bool_parsing": "should be true or false",
    "date_from_datetime_parsing": "should be a date such as 2020-07-06",
    "date_from_datetime_inexact": "should be a date with no time, as runs start at midnight",
    "timezone_naive": "should be in the market's time, with no zone",
}


def explained(
    error: ValidationError,
    model: type[BaseModel] | None,
    within: Iterable[str] = (),
    also: Iterable[str] = (),
) -> InputError:
    """`within` is the dotted path to the model, and `also` lists valid keys that it does not have itself."""
    lines = [_line(mistake, model, list(within), list(also)) for mistake in error.errors()]
    lines = list(dict.fromkeys(lines))
    more = [f"... and {len(lines) - MOST_SHOWN} more."] if len(lines) > MOST_SHOWN else []
    return InputError("\n".join(lines[:MOST_SHOWN] + more))


def _line(
    mistake: Mapping[str, Any], model: type[BaseModel] | None, within: list[str], also: list[str]
) -> str:
    path = [str(part) for part in mistake["loc"] if isinstance(part, str) and part != "[key]"]
    key = ".".join([*within, *path])
    if mistake["type"] == "extra_forbidden":
        table = _table(model, path[:-1])
        valid = [*(table.model_fields if table else ()), *(also if len(path) == 1 else ())]
        return f"{key}: unknown key. {_elsewhere(path[-1], model) or suggest(path[-1], valid)}"
    if mistake["type"] == "missing":
        return f"{key}: is missing. Add it."
    if mistake["type"] == "value_error":
        return f"{key}: {str(mistake['ctx']['error']).rstrip('.')}."
    expected = EXPECTED.get(mistake["type"]) or mistake["msg"].removeprefix("Input ")
    given = mistake["input"]
    return f"{key}: {expected}, not {repr(given)[:80] if isinstance(given, str) else str(given)[:80]}."


def _table(model: Any, path: list[str]) -> type[BaseModel] | None:
    """The model at a path. The names in a dictionary of tables are passed over."""
    for part in path:
        if model and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation)
    return model  # type: ignore[no-any-return]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _elsewhere(key: str, model: type[BaseModel] | None) -> str | None:
    """A key that is right, but under the wrong heading."""
    fields = model.model_fields if model else {}
    if "market" not in fields:
        return None
    if key in fields:
        return "It belongs at the top of the file, before any [table]."
    homes = [name for name in ("market", "grid") if key in getattr(_table(model, [name]), "model_fields", ())]
    return f"It belongs under [{homes[0]}]." if homes else None
