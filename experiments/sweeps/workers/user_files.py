"""Discovery of the user's files that a scenario depends on, and isolation of each job's imports."""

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
_INSTALL_FOLDERS = (
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    *(Path(importlib.import_module(package).__path__[0]) for package in _PACKAGES),
    *map(Path, zoneinfo.TZPATH),
)
# For each open `recording_reads`, the files opened so far, and whether each was written.
_recordings: list[dict[Path, bool]] = []


def is_installed(file: str | Path) -> bool:
    """Whether a file is part of Python, a library or gridbid, of which a worker has its own copy."""
    path = Path(file).absolute()
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return True
    return any(path.is_relative_to(folder) for folder in _INSTALL_FOLDERS)


@contextmanager
def fresh_imports() -> Iterator[set[Path]]:
    """Unload on exit the user's modules that were imported within, and add their files to the yielded set.

    Otherwise a module's variables, or an earlier sweep's module of the same name, would reach the next run.
    """
    modules_before = set(sys.modules)
    search_path = list(sys.path)
    files: set[Path] = set()
    try:
        yield files
    finally:
        new = {name: _file_of(name) for name in set(sys.modules) - modules_before}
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
    """The file of a loaded module, or the folder of a package that has no __init__.py."""
    attributes = getattr(sys.modules[name], "__dict__", {})
    if file := attributes.get("__file__"):
        return file if isinstance(file, str) and Path(file).is_absolute() else None
    with suppress(KeyError, TypeError, StopIteration):
        return str(next(iter(attributes["__path__"])))
    return None


@contextmanager
def recording_reads() -> Iterator[set[Path]]:
    """Fill the yielded set, on exit, with each file that was read and not written, by the path used."""
    _install_audit_hook()
    files: set[Path] = set()
    was_written: dict[Path, bool] = {}
    _recordings.append(was_written)
    try:
        yield files
    finally:
        _recordings.pop()
    read = [file for file in was_written if not was_written[file] and not is_installed(file)]
    # The system's own live files, such as a list of processors, have no size.
    files.update(file for file in read if file.is_file() and file.stat().st_size)


@cache
def _install_audit_hook() -> None:
    """Have Python report each file that is opened. A hook cannot be removed, so it is added only once."""

    def on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not _recordings:
            return
        path_or_descriptor = arguments[0]
        if isinstance(path_or_descriptor, int) or _is_for_an_import():
            return
        file = Path(os.fsdecode(path_or_descriptor)).absolute()
        is_writing = bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
        was_written = _recordings[-1]
        was_written[file] = was_written.get(file, False) or is_writing

    sys.addaudithook(on_audit_event)


def _is_for_an_import() -> bool:
    """Whether Python or a library opens the file to load itself, unasked by gridbid or the user's code."""
    frame = inspect.currentframe()
    while frame and frame.f_back:
        frame = frame.f_back
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("importlib", "_frozen_importlib", "zipimport", "linecache")):
            return True
        file = frame.f_code.co_filename
        is_library = file.startswith("<frozen") or is_installed(file)
        if module != __name__ and (module.startswith("gridbid.") or not is_library):
            break
    return False


def with_imported_files(modules: Iterable[Path], roots: list[Path]) -> set[Path]:
    """The modules' files and all that they import from `roots`, even in a function that is not yet called."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        file = waiting.pop()
        if file not in found and file.is_file():
            found.add(file)
            with suppress(SyntaxError, ValueError):  # it is not Python's source, or is never imported
                waiting += _import_candidates(file, roots)
    return found


def _import_candidates(file: Path, roots: list[Path]) -> Iterator[Path]:
    """Every path at which a module that `file` imports could lie."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        level = getattr(node, "level", 0)  # the number of dots in a relative import
        package = getattr(node, "module", None) or ""
        folders = file.parents[level - 1 : level] if level else roots
        for alias in node.names:
            for folder in folders:
                yield from _module_paths(folder, f"{package}.{alias.name}")


def _module_paths(folder: Path, dotted_name: str) -> Iterator[Path]:
    """The possible files, under `folder`, of a module and of each package above it."""
    for part in filter(None, dotted_name.split(".")):
        yield folder / f"{part}.py"
        yield folder / part / "__init__.py"
        folder /= part
