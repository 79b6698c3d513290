"""Pointing to the user's own line when their code fails."""

import ast
import inspect
import linecache
import sysconfig
import textwrap
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridbid.grid.support.errors import InputError, InvalidDecisionError

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


class StrategyError(InputError):
    """A strategy raised, or returned nonsense."""


def format_user_error(error: BaseException, called: Callable[..., Any] | Path) -> str:
    """Where in the code that was `called` the error arose, and what it was."""
    what = str(error) if isinstance(error, InvalidDecisionError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename:
        return _at(error.filename, error.lineno or 1, f"SyntaxError: {error.msg}")
    code = None if isinstance(called, Path) else getattr(inspect.unwrap(called), "__code__", None)
    own_file = str(called) if isinstance(called, Path) else code and code.co_filename
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        is_ours = frame.f_globals.get("__name__", "").startswith("gridbid.")
        if file == own_file or not (
            is_ours or file.startswith((*_LIBRARIES, "<frozen")) or file.endswith((".pyx", ".pxi"))
        ):
            return _at(file, line, what, frame.f_code.co_name)
    if code is None or isinstance(called, Path):
        return what
    return _at(code.co_filename, _returning_line(called) or code.co_firstlineno, what, code.co_name)


def _returning_line(function: Callable[..., Any]) -> int | None:
    """The line of a function's one `return`, if it has just one."""
    try:
        lines, first = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, SyntaxError):
        return None
    returns = [node.lineno for node in ast.walk(tree) if isinstance(node, ast.Return | ast.Yield)]
    return first + returns[0] - 1 if len(returns) == 1 else None


def _at(file: str, line: int, what: str, function: str = "") -> str:
    linecache.checkcache(file)
    source = linecache.getline(file, line).strip()
    place = f"{file}, line {line}" + (f", in {function}" if function else "")
    return f"{what}\n  {place}" + (f"\n    {source}" if source else "")
