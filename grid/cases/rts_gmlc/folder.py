"""Finding and opening the files of a case in the RTS-GMLC format."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.table import Row, Table
from gridbid.grid.support.errors import InputError

# Where bus.csv may lie, relative to the folder that the user names.
BUS_FILE_PATHS = ("bus.csv", "SourceData/bus.csv", "RTS_Data/SourceData/bus.csv")


class Folder:
    """The folder of a case's tables, with a record of the files that were read and of what was assumed."""

    def __init__(self, path: Path) -> None:
        self.path = _find_source_data(path)
        self.files: list[Path] = []
        self.notes = Notes()

    def has(self, name: str) -> bool:
        return find_file(self.path, name) is not None

    def table(self, name: str, *key_columns: str) -> Table:
        """Open a required file, whose header has at least one of `key_columns`."""
        path = find_file(self.path, name)
        if path is None:
            raise InputError(f"{self.path} has no {name}, which the RTS-GMLC format needs. Add it.")
        self.files.append(path.resolve())
        return Table(path, *key_columns)

    def optional_rows(self, name: str, key_column: str) -> Iterator[tuple[str, Row]]:
        """Return the rows of an optional file, each with its name in `key_column`."""
        if not self.has(name):
            return iter(())
        return self.table(name, key_column).unique_rows(key_column)


def find_file(folder: Path, relative: str) -> Path | None:
    """Find the file at a relative path, which may have the wrong letter case, or backslashes."""
    path = folder
    try:
        for part in Path(relative.replace("\\", "/")).parts:
            path = _child_ignoring_case(path, part)
        return path if path.is_file() else None
    except OSError as error:
        raise InputError(
            f"{folder}: {relative[:200]} cannot be read ({error.strerror}). Check that path."
        ) from None


def _child_ignoring_case(parent: Path, name: str) -> Path:
    exact = parent / name
    if not exact.exists() and parent.is_dir():
        for child in sorted(parent.iterdir()):
            if child.name.casefold() == name.casefold():
                return child
    return exact


def _find_source_data(path: Path) -> Path:
    """Find the folder that holds bus.csv: in a usual place under `path`, or under just one of its folders."""
    own = next(_folders_with_bus_file(path), None)
    if own:
        return own
    found: list[Path] = []
    for child in sorted(path.iterdir()):
        found.extend(_folders_with_bus_file(child))
    # A folder that has gen.csv is itself the case, and merely lacks its bus.csv.
    if len(found) == 1 and not find_file(path, "gen.csv"):
        return found[0]
    choices = f" Choose one of: {', '.join(map(str, found[:5]))}." if found else ""
    raise InputError(
        f"{path} has no bus.csv. Name a folder that holds bus.csv, branch.csv and gen.csv.{choices}"
    )


def _folders_with_bus_file(path: Path) -> Iterator[Path]:
    for relative in BUS_FILE_PATHS:
        bus_file = find_file(path, relative)
        if bus_file:
            yield bus_file.parent
