"""Writing a run folder. A day counts once the manifest says so, and the manifest is replaced in one step."""

import json
import time
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gridbid.experiments.runs.arrow import SCHEMAS, as_arrow
from gridbid.experiments.runs.layout import FORMAT_VERSION, MANIFEST, TABLES, table_file
from gridbid.grid.errors import InputError
from gridbid.market.records import Rows

ROWS_A_GROUP = 1_000_000


def refuse_if_taken(folder: Path) -> None:
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"{folder} already exists, and is never written over. Give another --out, or delete it."
            )
    except OSError as error:
        raise InputError(f"{folder} cannot be used ({error.strerror}). Give another --out.") from None


class RunWriter:
    """Used as a context, it records in the manifest how the run ended."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self._folder, self._manifest = folder, manifest
        self._midnight = np.datetime64(manifest["scenario"]["start"], "us")
        self._began_s = time.perf_counter() - manifest["wall_seconds"]

    @classmethod
    def create(cls, folder: Path, description: dict[str, Any], fixed: Iterable[Rows]) -> Self:
        try:
            (folder / "tables").mkdir(parents=True)
        except OSError as error:
            raise InputError(f"{folder} cannot be written ({error.strerror}). Give another --out.") from None
        progress = {"status": "running", "days_completed": 0, "wall_seconds": 0.0}
        began = {"began": datetime.now(UTC).isoformat(timespec="seconds")}
        writer = cls(folder, {"format_version": FORMAT_VERSION, **progress, **began, **description})
        for table, schema in SCHEMAS.items():
            (folder / "tables" / table).mkdir()
            pq.write_table(
                pa.Table.from_batches([], schema), table_file(folder, table, 0), store_schema=False
            )
        writer._write_day(0, fixed)
        return writer

    def commit_day(self, chunks: Iterable[Rows]) -> None:
        self._write_day(self._manifest["days_completed"] + 1, chunks)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if error is None:
            self._save(status="complete")
        elif not isinstance(error, OSError):  # a full disk would fail again, and hide the first error
            self._save(status="interrupted" if kind is KeyboardInterrupt else "failed", error=str(error))

    def _write_day(self, day: int, chunks: Iterable[Rows]) -> None:
        writers: dict[Path, pq.ParquetWriter] = {}
        with ExitStack() as stack:
            for table, columns, where in chunks:
                if not columns or not (data := as_arrow(table, columns, where, self._midnight)).num_rows:
                    continue
                file = table_file(self._folder, table, day)
                if file not in writers:
                    sink = stack.enter_context(file.with_suffix(".part").open("wb"))
                    writers[file] = stack.enter_context(
                        pq.ParquetWriter(sink, data.schema, store_schema=False)
                    )
                writers[file].write_table(data, row_group_size=ROWS_A_GROUP)
        for file in writers:
            file.with_suffix(".part").replace(file)
        self._save(days_completed=day, table_days=self._table_days(day, {x.parent.name for x in writers}))

    def _table_days(self, day: int, written: set[str]) -> dict[str, list[list[int]]]:
        """By table, the [first, last] spans of days that have rows, so that a lost file is noticed."""
        table_days = {}
        for table in TABLES:
            earlier = self._manifest.get("table_days", {}).get(table, ())
            spans = [[first, min(last, day - 1)] for first, last in earlier if first < day]
            if table in written:
                spans.append([spans.pop()[0] if spans and spans[-1][1] == day - 1 else day, day])
            if spans:
                table_days[table] = spans
        return table_days

    def _save(self, **changes: object) -> None:
        self._manifest |= changes | {"wall_seconds": round(time.perf_counter() - self._began_s, 3)}
        part = self._folder / f"{MANIFEST}.part"
        part.write_text(json.dumps(self._manifest, indent=1), encoding="utf-8")
        part.replace(self._folder / MANIFEST)
