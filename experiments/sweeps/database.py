"""DuckDB over all the complete runs of a sweep."""

from __future__ import annotations

import glob
import re
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
import pyarrow as pa

from gridbid.experiments.runs.database import Database
from gridbid.experiments.runs.layout import TABLES
from gridbid.experiments.sweeps.plan import RUNS
from gridbid.grid.support.errors import InputError

if TYPE_CHECKING:
    from gridbid.experiments.sweeps.folder import Sweep

# By what all of a varied key's values look like. Any others are text.
TYPES = (
    (r"true|false", pa.bool_()),
    (r"-?\d{1,18}", pa.int64()),
    (r"-?(\d+(\.\d+)?(e[-+]\d+)?|inf)", pa.float64()),
)


class SweepDatabase(Database):
    _names, _readable = (RUNS, *TABLES), RUNS

    def __init__(self, sweep: Sweep) -> None:
        super().__init__(sweep.path, {})
        self._sweep = sweep
        self._connection.from_arrow(_runs(sweep)).create(RUNS)

    def _open(self, table: str) -> None:
        if table != RUNS:
            super()._open(table)

    def _files(self, table: str) -> list[Path]:
        if not self._sweep.runs:
            raise InputError(f"{self._folder} has no complete run yet. Only its table runs can be read.")
        return [
            file
            for name, run in self._sweep.runs.items()
            for file in self._files_of_run(self._folder / RUNS / name, run.manifest, table)
        ]

    def _read(self, *files: Path) -> duckdb.DuckDBPyRelation:
        paths = [glob.escape(str(file)) for file in files]
        rows = self._connection.read_parquet(paths, hive_partitioning=False, filename=True)
        return rows.project("parse_path(filename)[-4] AS run, * EXCLUDE (filename)")


def _runs(sweep: Sweep) -> pa.Table:
    planned, failures = sweep.plan.runs(), sweep.failures
    statuses = dict.fromkeys(failures, "failed") | dict.fromkeys(sweep.complete, "complete")
    columns = {
        "run": list(planned),
        "variant": [variant.number for variant, _ in planned.values()],
        "seed": [seed for _, seed in planned.values()],
    }
    for key in sweep.plan.variants[0].values:
        texts = [variant.values.get(key, "") for variant, _ in planned.values()]
        fitting = (kind for form, kind in TYPES if all(re.fullmatch(form, x, re.ASCII) for x in texts))
        columns[key] = pa.array(texts).cast(next(fitting, pa.string()))
    status = [statuses.get(name, "waiting") for name in planned]
    error = pa.array([failures.get(name) for name in planned], pa.string())
    return pa.table({**columns, "status": status, "error": error})
