"""Reading a run folder."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridbid.experiments.runs.layout import TABLES
from gridbid.experiments.runs.manifest import read_manifest
from gridbid.grid.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from gridbid.experiments.runs.database import Database
    from gridbid.experiments.runs.summary import Summary


def open_run(path: str | Path) -> Run:
    """The run in a folder, with the days that were complete at this moment."""
    return Run(Path(path), read_manifest(Path(path)))


class Run:
    """A run's tables, as pandas frames or through SQL."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path, self.manifest = path, manifest

    @property
    def tables(self) -> tuple[str, ...]:
        return tuple(TABLES)

    def table(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise InputError(f"A run has no table {name!r}. {suggest(name, TABLES)}")
        return self.query(f"FROM {name}")

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        """The answer to one DuckDB SELECT, in which each `?` takes one of `parameters`."""
        return self.database.frame(sql, parameters)

    def events(
        self,
        agent: str | None = None,
        kind: str | Iterable[str] | None = None,
        since: str | datetime | None = None,
        until: str | datetime | None = None,
    ) -> pd.DataFrame:
        """The log in order, from `since` up to and including `until`."""
        from gridbid.experiments.runs.events import selection

        return self.query(*selection(self, agent, kind, since, until))

    def summary(self) -> Summary:
        from gridbid.experiments.runs.summary import summarise

        return summarise(self)

    @cached_property
    def database(self) -> Database:
        from gridbid.experiments.runs.database import Database

        return Database(self.path, self.manifest)

    def __repr__(self) -> str:
        days = f"{self.manifest['days_completed']} of {self.manifest['scenario']['days']} days"
        return f"<Run {self.path}: {self.manifest['status']}, {days}>"
