"""Reading a run folder."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridbid.experiments.runs.layout import TABLES
from gridbid.experiments.runs.manifest import read_manifest
from gridbid.grid.support.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

    from gridbid.experiments.audit import Audit
    from gridbid.experiments.explain import AgentExplanation, PriceExplanation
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
        since: str | date | None = None,
        until: str | date | None = None,
        chain: int | None = None,
    ) -> pd.DataFrame:
        """The log in order, from `since` up to and including `until`, which as a date is that whole day.

        A fleet's name stands for its members. `chain` keeps the event of that `seq`, its causes and effects.
        """
        from gridbid.experiments.runs.events import selection

        database, sql, parameters = selection(self, agent, kind, since, until, chain)
        return database.frame(sql, parameters)

    def explain(
        self,
        time: str | date | None = None,
        *,
        bus: int | None = None,
        agent: str | None = None,
        market: str = "rt",
    ) -> PriceExplanation | AgentExplanation:
        """The price at a bus, or an agent's doings, in the interval around `time`. It prints as prose.

        Of a price, `time` and `bus` default to those at which it was highest.
        """
        from gridbid.experiments.explain import explain_agent, explain_price

        if agent is None:
            return explain_price(self, time, bus, market)
        if bus is not None:
            raise InputError("Give either a bus, to explain its price, or an agent, to explain what it did.")
        if time is None:
            raise InputError(f"To explain what {agent} did, give a time too, such as 2020-07-06 18:05.")
        return explain_agent(self, time, agent, market)

    def audit(self) -> Audit:
        """Check its physics, prices, awards and payments again, from the folder alone."""
        from gridbid.experiments.audit import audit

        return audit(self.path, self.manifest)

    def summary(self) -> Summary:
        from gridbid.experiments.runs.summary import summarise

        return summarise(self)

    def report(self, out: str | Path | None = None) -> Path:
        """Write one HTML page that works offline, by default report.html in the run's folder."""
        from gridbid.experiments.report.page import write_report

        return write_report(self, out)

    def _repr_html_(self) -> str:
        from gridbid.experiments.report.notebook import summary_html

        return summary_html(self)

    @cached_property
    def database(self) -> Database:
        from gridbid.experiments.runs.database import Database

        return Database(self.path, self.manifest)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its connection, so that it can be copied or sent to another process."""
        return Run, (self.path, self.manifest)

    def __repr__(self) -> str:
        days = f"{self.manifest['days_completed']} of {self.manifest['scenario']['days']} days"
        return f"<Run {self.path}: {self.manifest['status']}, {days}>"
