"""The files of a run folder, read as columns, one day of one table at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from gridbid.experiments.runs.layout import (
    ADDED_COLUMNS,
    ADDED_TABLES,
    FIXED_TABLES,
    TABLES,
    table_before_fork,
    table_file,
)
from gridbid.grid.quantities import DAY_S, Flags, Ints
from gridbid.grid.support.errors import InputError


def index_of(names: Iterable[Any]) -> dict[Any, int]:
    """A map from each name to its position."""
    return {name: position for position, name in enumerate(names)}


class Rows:
    """Rows of one table, held as one array for each column.

    A time is in seconds from the day's midnight, a text is a position in `labels`, and null is NaN.
    """

    def __init__(self, table: str, columns: dict[str, NDArray[Any]], labels: dict[str, list[str]]) -> None:
        self.table = table
        self.labels = labels
        self._columns = columns

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def take(self, chosen: Flags | Ints) -> Rows:
        """The rows that a mask or an array of row numbers selects."""
        columns = {name: values[chosen] for name, values in self._columns.items()}
        return Rows(self.table, columns, self.labels)

    def where(self, **texts: str) -> Rows:
        """The rows that have the given text in each named column."""
        matches = [self.is_in(column, [text]) for column, text in texts.items()]
        return self.take(np.all(matches, axis=0))

    def is_in(self, column: str, texts: Iterable[str]) -> Flags:
        """Whether each row's value is one of `texts`."""
        return self.positions(column, index_of(texts)) >= 0

    def positions(self, column: str, index: Mapping[Any, int]) -> Ints:
        """The position of each row's value in `index`, or -1 if it is not there."""
        labels = self.labels.get(column)
        codes = self[column]
        if labels is None:
            values, codes = np.unique(codes, return_inverse=True)
            labels = values.tolist()
        position_by_code = np.array([index.get(label, -1) for label in labels], dtype=np.int32)
        return np.asarray(position_by_code[codes])

    def values(self, column: str) -> list[Any]:
        """A column as a list, with its texts spelled out."""
        values: list[Any] = self[column].tolist()
        if column in self.labels:
            return [self.labels[column][code] for code in values]
        return values

    def distinct(self, column: str) -> list[str]:
        """The texts that occur in a column, sorted."""
        used_codes = np.flatnonzero(np.bincount(self[column]))
        return sorted(self.labels[column][code] for code in used_codes)

    def tuples(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        """The values of these columns, row by row."""
        return zip(*map(self.values, columns), strict=True)


def _read_columns(file: Path, table: str) -> Iterator[tuple[str, str, pa.Array]]:
    """Each column's name, type and values. What a run of format 1 lacks reads as empty or null."""
    kinds = TABLES[table]
    if table in ADDED_TABLES and not file.parent.exists():
        for name, kind in kinds.items():
            yield name, kind, _null_column(kind, 0)
        return
    with file.open("rb") as stream:
        metadata = pq.read_metadata(stream)
        stored = metadata.schema.names
        text_columns = [name for name in stored if kinds.get(name) == "text"]
        source = pq.ParquetFile(stream, metadata=metadata, read_dictionary=text_columns)
        for name, kind in kinds.items():
            if name in ADDED_COLUMNS.get(table, ()) and name not in stored:
                yield name, kind, _null_column(kind, metadata.num_rows)
            else:
                yield name, kind, source.read([name], use_threads=False)[name].combine_chunks()


def _null_column(kind: str, length: int) -> pa.Array:
    if kind == "text":
        return pa.nulls(length, pa.string()).dictionary_encode()
    return pa.nulls(length, pa.int64())


class RunFiles:
    """The reader of a run's tables, which reports a missing or unreadable file as bad input."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self._folder = folder
        self._table_days = manifest.get("table_days", {})
        self._fork: int | None = None
        self.days: int = manifest["days_completed"]
        with self.reporting_damage("its manifest"):
            self.start = datetime.fromisoformat(manifest["scenario"]["start"])

    def before_fork(self, fork: int) -> RunFiles:
        """A reader that gives the agents and the grid as they were before a fork. Forks count from 1."""
        files = copy(self)
        files._fork = fork
        return files

    def read(self, table: str, day: int) -> Rows:
        """Read one day of a table. Day 0 holds what never changes."""
        file = self._file(table, day)
        start_s = np.datetime64(self.start, "s").astype(np.int64)
        midnight_s = start_s + max(day - 1, 0) * DAY_S
        columns = {}
        labels = {}
        with self.reporting_damage(str(file.relative_to(self._folder))):
            for name, kind, values in _read_columns(file, table):
                if kind == "text":
                    labels[name] = [*values.dictionary.to_pylist(), ""]
                    columns[name] = values.indices.fill_null(len(values.dictionary)).to_numpy()
                elif kind == "time":
                    epoch_s = values.cast(pa.timestamp("s")).cast(pa.int64())
                    columns[name] = epoch_s.to_numpy() - midnight_s
                else:
                    columns[name] = values.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return Rows(table, columns, labels)

    def _file(self, table: str, day: int) -> Path:
        if self._fork and table in FIXED_TABLES:
            return table_before_fork(self._folder, table, self._fork)
        file = table_file(self._folder, table, day)
        spans = self._table_days.get(table, ())
        if file.exists() or any(first <= day <= last for first, last in spans):
            return file
        # The table had no rows on that day, so its file of day 0 stands in.
        return table_file(self._folder, table, 0)

    @contextmanager
    def reporting_damage(self, what: str) -> Iterator[None]:
        """Turn the errors of code that takes `what` to be intact into an `InputError` about the folder."""
        try:
            yield
        except InputError:
            raise
        except (OSError, LookupError, TypeError, ValueError, AttributeError, pa.ArrowException) as error:
            fault = "is missing" if isinstance(error, FileNotFoundError) else "cannot be read"
            raise InputError(
                f"{self._folder} is damaged: {what} {fault}. Restore it, or run the scenario again."
            ) from None
