"""A folder in the format, with a record of the files read from it and of what was assumed."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.table import Row, Table
from gridbid.grid.support.errors import InputError

WAYS_DOWN = ("", "SourceData/", "RTS_Data/SourceData/")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = _source_data(path)
        self.files: list[Path] = []
        self.notes = Notes()

    def has(self, name: str) -> bool:
        return find_file(self.path, name) is not None

    def table(self, name: str, *keys: str) -> Table:
        path = find_file(self.path, name)
        if path is None:
            raise InputError(f"{self.path} has no {name}, which the RTS-GMLC format needs. Add it.")
        self.files.append(path.resolve())
        return Table(path, *keys)

    def optional_rows(self, name: str, key: str) -> Iterator[tuple[str, Row]]:
        """The rows, by their names in the column `key`, of a file that a folder may lack."""
        return self.table(name, key).unique_rows(key) if self.has(name) else iter(())


def find_file(folder: Path, relative: str) -> Path | None:
    """The file at a relative path, whatever its letter case and whichever way its slashes lean."""
    path = folder
    try:
        for part in Path(relative.replace("\\", "/")).parts:
            others = [] if (path / part).exists() or not path.is_dir() else sorted(path.iterdir())
            path = next((x for x in others if x.name.casefold() == part.casefold()), path / part)
        return path if path.is_file() else None
    except OSError as error:
        raise InputError(
            f"{folder}: {relative[:200]} cannot be read ({error.strerror}). Check that path."
        ) from None


def _source_data(path: Path) -> Path:
    for way in WAYS_DOWN:
        if buses := find_file(path, f"{way}bus.csv"):
            return buses.parent
    inner = [find_file(child, f"{way}bus.csv") for child in sorted(path.iterdir()) for way in WAYS_DOWN]
    found = [buses.parent for buses in inner if buses]
    if len(found) == 1 and not find_file(path, "gen.csv"):
        return found[0]
    choices = f" Choose one of: {', '.join(map(str, found[:5]))}." if found else ""
    raise InputError(
        f"{path} has no bus.csv. Name a folder that holds bus.csv, branch.csv and gen.csv.{choices}"
    )
