"""A sweep's folder, open for reading."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from gridbid.experiments.run_reader import Run, open_run
from gridbid.experiments.sweeps.plan import RUNS, Plan, is_complete

if TYPE_CHECKING:
    import pandas as pd

    from gridbid.experiments.sweeps.database import SweepDatabase


def open_sweep(path: str | Path) -> Sweep:
    """Open the sweep in a folder, with the runs that are complete at this moment."""
    return Sweep(Path(path), Plan.read(Path(path)))


class Sweep:
    """The runs of a sweep that were complete when it was opened, one by one or together through SQL."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self.path = path
        self.plan = plan
        self.complete = [name for name in plan.runs() if is_complete(path, name)]

    @cached_property
    def runs(self) -> dict[str, Run]:
        """The complete runs, by name."""
        return {name: open_run(self.path / RUNS / name) for name in self.complete}

    @property
    def failures(self) -> dict[str, str]:
        """The error of each run that failed, by name."""
        return dict(self.plan.failures)

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        """As on a run, but each table has a column `run`, and `runs` gives each one's seed and values."""
        return self.database.frame(sql, parameters)

    @cached_property
    def database(self) -> SweepDatabase:
        from gridbid.experiments.sweeps.database import SweepDatabase

        return SweepDatabase(self.path, self.plan, self.complete, lambda: self.runs)

    def __repr__(self) -> str:
        return f"<Sweep {self.path}: {len(self.complete)} of {len(self.plan.runs())} runs complete>"
