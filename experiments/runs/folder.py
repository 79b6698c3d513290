"""A run folder that is open for reading: its manifest and its tables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridbid.experiments.runs.layout import TABLES
from gridbid.grid.support.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from gridbid.experiments.runs.database import Database


class RunFolder:
    """A run's tables, as pandas frames or through SQL.

    Summaries, explanations and reports are computed from this. Users get its subclass, `Run`.
    """

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.manifest = manifest

    @property
    def tables(self) -> tuple[str, ...]:
        """The names of the tables."""
        return tuple(TABLES)

    def table(self, name: str) -> pd.DataFrame:
        """All the rows of one table."""
        if name not in TABLES:
            raise InputError(f"A run has no table {name!r}. {suggest(name, TABLES)}")
        return self.query(f"FROM {name}")

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        """The answer to one DuckDB SELECT, in which each `?` takes one of `parameters`."""
        return self.database.frame(sql, parameters)

    @cached_property
    def database(self) -> Database:
        """The DuckDB connection to the tables, opened on first use because DuckDB is slow to import."""
        from gridbid.experiments.runs.database import Database

        return Database(self.path, self.manifest)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out the connection, so that a run can be copied or sent to another process."""
        return type(self), (self.path, self.manifest)
