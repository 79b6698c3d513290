"""Which of a user's files a scenario depends on, and keeping one job's code apart from the next one's."""

import ast
import importlib
import inspect
import os
import sys
import sysconfig
import zoneinfo
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGES = ("gridbid.agents", "gridbid.experiments", "gridbid.grid", "gridbid.market")
_INSTALLED = (
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    *(Path(importlib.import_module(package).__path__[0]) for package in _PACKAGES),
    *map(Path, zoneinfo.TZPATH),
)
_listeners: list[dict[Path, bool]] = []


def is_installed(file: str | Path) -> bool:
    """Part of Python, of a library or of gridbid, which a worker has of its own."""
    path = Path(file).absolute()
    return bool({"site-packages", "dist-packages"} & {*path.parts}) or any(
        map(path.is_relative_to, _INSTALLED)
    )


@contextmanager
def fresh_imports() -> Iterator[set[Path]]:
    """Afterwards the user's modules are forgotten, and their files are in the set.

    Otherwise a module's variables, or an earlier sweep's module of the same name, would reach the next run.
    """
    before, search_path, files = set(sys.modules), list(sys.path), set[Path]()
    try:
        yield files
    finally:
        new = {name: _file_of(name) for name in set(sys.modules) - before}
        own = {name: file for name, file in new.items() if file and not is_installed(file)}
        files.update(Path(file) for file in own.values() if Path(file).is_file())
        # A compiled module cannot be loaded twice.
        compiled = {name.partition(".")[0] for name, file in own.items() if file.endswith((".so", ".pyd"))}
        for name in own:
            if name.partition(".")[0] not in compiled:
                del sys.modules[name]
        sys.path[:] = search_path
        importlib.invalidate_caches()


def _file_of(name: str) -> str | None:
    """Or the folder of a package that has no __init__.py."""
    names = getattr(sys.modules[name], "__dict__", {})
    if file := names.get("__file__"):
        return file if isinstance(file, str) and Path(file).is_absolute() else None
    with suppress(KeyError, TypeError, StopIteration):
        return str(next(iter(names["__path__"])))
    return None


@contextmanager
def noticing_reads() -> Iterator[set[Path]]:
    """Afterwards the set has each file that was read and not written, by the path that it was opened by."""
    _start_listening()
    files, was_written = set[Path](), dict[Path, bool]()
    _listeners.append(was_written)
    try:
        yield files
    finally:
        _listeners.pop()
    read = [file for file in was_written if not was_written[file] and not is_installed(file)]
    # The system's own live files, such as a list of processors, have no size.
    files.update(file for file in read if file.is_file() and file.stat().st_size)


@cache
def _start_listening() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _listeners and not isinstance(arguments[0], int) and not _is_for_an_import():
            file, heard = Path(os.fsdecode(arguments[0])).absolute(), _listeners[-1]
            heard[file] = heard.get(file, False) or bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))

    sys.addaudithook(hear)


def _is_for_an_import() -> bool:
    """Whether Python or a library opens the file to load itself, unasked by gridbid or the user's code."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        module, file = frame.f_globals.get("__name__", ""), frame.f_code.co_filename
        if module.startswith(("importlib", "_frozen_importlib", "zipimport", "linecache")):
            return True
        is_library = file.startswith("<frozen") or is_installed(file)
        if module != __name__ and (module.startswith("gridbid.") or not is_library):
            break
    return False


def with_neighbours(modules: Iterable[Path], roots: list[Path]) -> set[Path]:
    """And all that they import from `roots`, even inside a function that has not yet been called."""
    found, waiting = set[Path](), list(modules)
    while waiting:
        if (file := waiting.pop()) not in found and file.is_file():
            found.add(file)
            with suppress(SyntaxError, ValueError):  # it is not Python's source, or is never imported
                waiting += _places_imported(file, roots)
    return found


def _places_imported(file: Path, roots: list[Path]) -> Iterator[Path]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, package = getattr(node, "level", 0), getattr(node, "module", None) or ""
            for alias in node.names:
                for place in file.parents[level - 1 : level] if level else roots:
                    for part in filter(None, f"{package}.{alias.name}".split(".")):
                        yield from (place / f"{part}.py", place / part / "__init__.py")
                        place /= part
