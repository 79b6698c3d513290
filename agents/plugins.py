"""The loader of plug-ins, which finds a user's class in a file, in a module, or by an entry point."""

import hashlib
import importlib
import linecache
import sys
from collections.abc import Mapping
from importlib import metadata, util
from pathlib import Path
from types import ModuleType
from typing import TypeVar, cast

from gridbid.grid.support.errors import InputError, suggest
from gridbid.grid.support.text import read_text
from gridbid.grid.support.user_code import format_user_error

Plugin = TypeVar("Plugin")


def find(
    name: str, base: type[Plugin], built_in: Mapping[str, type[Plugin]], group: str, folder: Path
) -> type[Plugin]:
    """The class that `name` stands for.

    The name is built in, "file.py:Class", "package.module:Class", or an entry point in `group`.
    """
    if normalised(name) in built_in:
        return built_in[normalised(name)]
    if name.casefold().endswith(".py"):
        raise InputError(f'{name!r} names no class. Write it as "{Path(name).name}:ClassName".')
    source, _, attribute = name.rpartition(":")
    if not source:
        points = metadata.entry_points(group=group)
        if name not in points.names:
            remedy = suggest(name, [*built_in, *points.names]) + " " if built_in or points.names else ""
            raise InputError(f'there is no {name!r}. {remedy}Yours is "file.py:Class".')
        source = points[name].module
        attribute = points[name].attr
    module = _run_file(Path(source)) if source.casefold().endswith(".py") else _import(source, folder)
    found = getattr(module, attribute, None)
    if found is None:
        classes = {key for key, value in vars(module).items() if _is_subclass(value, base)}
        remedy = suggest(attribute, sorted(classes - {base.__name__} or classes))
        raise InputError(f"{source} has no {attribute!r}. {remedy}")
    if not _is_subclass(found, base):
        raise InputError(f"{attribute} in {source} must be a subclass of {public_name(base)}.")
    return cast("type[Plugin]", found)


def normalised(name: str) -> str:
    """The name of something built in, however it was capitalised or hyphenated."""
    return name.strip().casefold().replace("-", "_").replace(" ", "_")


def public_name(base: type) -> str:
    """The path by which users import one of gridbid's base classes."""
    package = ".".join(base.__module__.split(".")[:2])
    return f"{package}.{base.__name__}"


def _is_subclass(value: object, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base)


def _run_file(path: Path) -> ModuleType:
    """Run a file as a module with a name of its own, so that a user's random.py displaces nothing."""
    text = read_text(path)
    name = f"gridbid_plugin_{hashlib.sha256(text.encode()).hexdigest()[:16]}"
    if name in sys.modules and sys.modules[name].__file__ == str(path):
        return sys.modules[name]
    module = util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    sys.modules[name] = module
    module.__file__ = str(path)
    # A traceback then shows the lines as they were loaded, however the file is encoded.
    linecache.cache[str(path)] = len(text), None, [f"{line}\n" for line in text.split("\n")], str(path)
    _let_import_from(path.parent)
    try:
        exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(f"{path.name} could not be loaded: {format_user_error(error, path)}") from error
    return module


def _import(name: str, folder: Path) -> ModuleType:
    _let_import_from(folder)
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(
                f"there is no module {name!r}. Install it, or name its file, ending in .py."
            ) from None
        raise InputError(f"{name} could not be imported: {format_user_error(error, Path(name))}") from error


def _let_import_from(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
