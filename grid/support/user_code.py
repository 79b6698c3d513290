"""Helpers for calling a user's code: guarding its inputs, checking its answers, and finding its faults."""

import ast
import inspect
import linecache
import sysconfig
import textwrap
import traceback
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InvalidDecisionError

Scalar = TypeVar("Scalar", bound=np.generic)

_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def overrides(instance: object, base: type, method: str) -> bool:
    """Whether an object has another `method` than the one that `base` defines."""
    return getattr(getattr(instance, method), "__func__", None) is not getattr(base, method)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A view of an array through which it cannot be changed."""
    view = array.view()
    view.setflags(write=False)
    return view


def as_numbers(values: ArrayLike, name: str, shape: tuple[int, ...], axes: str) -> Floats:
    """A copy of a user's values, broadcast to `shape`. `name` and `axes` describe them in a message."""
    try:
        given = np.asarray(values)
    except ValueError:  # a ragged list
        given = np.asarray(None)
    if given.dtype.kind not in "biuf":
        raise InvalidDecisionError(f"its {name} is {brief(values)}. Give numbers.")
    try:
        return np.array(np.broadcast_to(given, shape), dtype=float, order="C")
    except ValueError:
        raise InvalidDecisionError(
            f"its {name} has the shape {given.shape}. Give one number, or an array that fits {shape}, {axes}."
        ) from None


def brief(value: object) -> str:
    """A value and its type, short enough for a message."""
    text = repr(value)
    shown = text if len(text) <= 60 else f"{text[:57]}..."
    return f"{shown} ({type(value).__name__})"


def format_user_error(error: BaseException, called: Callable[..., Any] | Path) -> str:
    """What went wrong, and at which line of the user's function or file that was `called`."""
    if isinstance(error, SyntaxError) and error.filename:
        return _at_line(f"SyntaxError: {error.msg}", error.filename, error.lineno or 1)
    what = str(error) if isinstance(error, InvalidDecisionError) else f"{type(error).__name__}: {error}"
    code = None if isinstance(called, Path) else getattr(inspect.unwrap(called), "__code__", None)
    own_file = str(called) if isinstance(called, Path) else code and code.co_filename
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_code.co_filename == own_file or _is_users(frame):
            return _at_line(what, frame.f_code.co_filename, line, frame.f_code.co_name)
    if code is None or isinstance(called, Path):
        return what
    # The function had already returned, so the fault is in what it returned.
    return _at_line(what, code.co_filename, _returning_line(called) or code.co_firstlineno, code.co_name)


def _is_users(frame: FrameType) -> bool:
    """Whether a frame belongs neither to gridbid nor to Python or a library."""
    file = frame.f_code.co_filename
    is_gridbid = frame.f_globals.get("__name__", "").startswith("gridbid.")
    is_library = file.startswith((*_LIBRARY_FOLDERS, "<frozen")) or file.endswith((".pyx", ".pxi"))
    return not (is_gridbid or is_library)


def _returning_line(function: Callable[..., Any]) -> int | None:
    """The line of a function's `return` or `yield`, if it has just one."""
    try:
        lines, first_line = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, SyntaxError):
        return None
    returns = [node.lineno for node in ast.walk(tree) if isinstance(node, ast.Return | ast.Yield)]
    return first_line + returns[0] - 1 if len(returns) == 1 else None


def _at_line(what: str, file: str, line: int, function: str = "") -> str:
    linecache.checkcache(file)
    source = linecache.getline(file, line).strip()
    message = f"{what}\n  {file}, line {line}"
    if function:
        message += f", in {function}"
    if source:
        message += f"\n    {source}"
    return message
