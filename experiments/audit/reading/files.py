"""One day of one table, as columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from gridbid.experiments.runs.layout import FIXED_TABLES, TABLES, table_before_fork, table_file
from gridbid.grid.quantities import DAY_S, Flags, Ints
from gridbid.grid.support.errors import InputError


class Rows:
    """A time is in seconds from the day's midnight, a text is a position in `labels`, and null is NaN."""

    def __init__(self, table: str, columns: dict[str, NDArray[Any]], labels: dict[str, list[str]]) -> None:
        self.table, self._columns, self.labels = table, columns, labels

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def only(self, chosen: Flags | Ints) -> Rows:
        return Rows(self.table, {name: values[chosen] for name, values in self._columns.items()}, self.labels)

    def having(self, **texts: str) -> Rows:
        return self.only(np.all([self.positions(x, {text: 0}) == 0 for x, text in texts.items()], axis=0))

    def positions(self, column: str, index: Mapping[Any, int]) -> Ints:
        """Of each row's value in `index`, or -1."""
        known, codes = self.labels.get(column), self[column]
        if known is None:
            values, codes = np.unique(codes, return_inverse=True)
            known = values.tolist()
        return np.asarray(np.array([index.get(each, -1) for each in known], dtype=np.int32)[codes])

    def values(self, column: str) -> list[Any]:
        values: list[Any] = self[column].tolist()
        return [self.labels[column][code] for code in values] if column in self.labels else values

    def distinct(self, column: str) -> list[str]:
        return sorted(self.labels[column][code] for code in np.flatnonzero(np.bincount(self[column])))

    def each(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        return zip(*map(self.values, columns), strict=True)


class Files:
    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self._folder, self._spans = folder, manifest.get("table_days", {})
        self.days: int = manifest["days_completed"]
        self._fork: int | None = None
        with self.trusting("its manifest"):
            self.start = datetime.fromisoformat(manifest["scenario"]["start"])

    def before_fork(self, fork: int) -> Files:
        """With the agents and the grid as they were then."""
        files = copy(self)
        files._fork = fork
        return files

    def read(self, table: str, day: int) -> Rows:
        """Day 0 holds what never changes."""
        file = table_file(self._folder, table, day)
        if not file.exists() and not any(first <= day <= last for first, last in self._spans.get(table, ())):
            file = table_file(self._folder, table, 0)
        if self._fork and table in FIXED_TABLES:
            file = table_before_fork(self._folder, table, self._fork)
        midnight_s = np.datetime64(self.start, "s").astype(np.int64) + max(day - 1, 0) * DAY_S
        columns, labels = {}, {}
        with self.trusting(str(file.relative_to(self._folder))), file.open("rb") as stream:
            texts = [name for name, kind in TABLES[table].items() if kind == "text"]
            source = pq.ParquetFile(stream, read_dictionary=texts)
            for name, kind in TABLES[table].items():
                values = source.read([name], use_threads=False)[name].combine_chunks()
                if kind == "text":
                    labels[name] = [*values.dictionary.to_pylist(), ""]
                    columns[name] = values.indices.fill_null(len(values.dictionary)).to_numpy()
                elif kind == "time":
                    columns[name] = values.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy() - midnight_s
                else:
                    columns[name] = values.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return Rows(table, columns, labels)

    @contextmanager
    def trusting(self, what: str) -> Iterator[None]:
        """Around code that takes a file to be as it was written."""
        try:
            yield
        except InputError:
            raise
        except (OSError, LookupError, TypeError, ValueError, AttributeError, pa.ArrowException) as error:
            fault = "is missing" if isinstance(error, FileNotFoundError) else "cannot be read"
            raise InputError(
                f"{self._folder} is damaged: {what} {fault}. Restore it, or run the scenario again."
            ) from None
