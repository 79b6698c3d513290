"""DuckDB over a run's completed days, able to read them and to do nothing else."""

from __future__ import annotations

import glob
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import numpy as np

from gridbid.experiments.runs.layout import (
    ADDED_COLUMNS,
    ADDED_TABLES,
    FIXED_TABLES,
    TABLES,
    table_before_fork,
    table_file,
)
from gridbid.grid.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from gridbid.grid.quantities import Floats

BATCH_ROWS = 10_000
SQL_TYPES = {"time": "TIMESTAMP", "text": "VARCHAR", "int": "BIGINT", "flag": "BOOLEAN", "number": "DOUBLE"}
SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "temp_directory": "",
    "threads": 1,  # with more, the last digits of a sum and the order of groups vary from call to call
}
# Some table functions write files even within a SELECT, so only those that are known to read are let in.
READING_FUNCTION = re.compile(
    r"range|generate_series|repeat|unnest|glob|histogram(_values)?|json_(each|tree)|(duckdb|parquet|read)_\w+"
)
MISTAKES_IN_SQL = (
    duckdb.ParserException,
    duckdb.CatalogException,
    duckdb.BinderException,
    duckdb.PermissionException,
)


class Database:
    """A read-only DuckDB connection over a run's `days`, counted from 1, or else all that are complete."""

    _names = tuple(TABLES)
    _own_columns: tuple[str, ...] = ()
    """The columns that `_read` puts before a table's own."""
    _readable = "tables"
    """The folder whose files a query may read."""

    def __init__(self, folder: Path, manifest: dict[str, Any], days: range | None = None) -> None:
        self._folder = folder.resolve()
        self._manifest = manifest
        self._days = days
        # A first connection draws progress bars in a notebook, and cannot be told not to without
        # ipywidgets. A cursor is a second one, which draws none.
        self._connection = duckdb.connect(config=SETTINGS).cursor()
        readable = [str(self._folder / name) for name in (self._readable, "forks")]
        self._connection.execute("SET allowed_directories = ?", [[*readable, *map(glob.escape, readable)]])
        self._connection.execute("SET enable_external_access = false")
        self._opened: dict[str, list[Path]] = {}
        self._latest: dict[object, Database] = {}
        self._before_fork: int | None = None

    def of_days(self, first: int, last: int, before_fork: int | None = None) -> Database:
        """One that opens no other day's files, and so is as quick on a year as on a day.

        With `before_fork`, its grid and agents are as they were before that fork, counted from 1.
        """
        key = (first, last, before_fork)
        if key not in self._latest:
            self._latest = {key: Database(self._folder, self._manifest, range(first, last + 1))}
            self._latest[key]._before_fork = before_fork
        return self._latest[key]

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        with self._answering(sql, parameters) as answer:
            return answer.df()

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        with self._answering(sql, parameters) as answer:
            return answer.fetchall()

    def numbers(self, sql: str, parameters: Sequence[object] = ()) -> Floats:
        """The answer's one column."""
        with self._answering(sql, parameters) as answer:
            (column,) = answer.fetchnumpy().values()
        return np.asarray(column, dtype=float)

    def stream(self, sql: str, parameters: Sequence[object] = ()) -> Iterator[Sequence[Any]]:
        """The columns' names, and then the rows."""
        with self._answering(sql, parameters) as answer:
            yield [column[0] for column in answer.description or ()]
            while batch := answer.fetchmany(BATCH_ROWS):
                yield from batch

    @contextmanager
    def _answering(self, sql: str, parameters: Sequence[object]) -> Iterator[duckdb.DuckDBPyConnection]:
        # Opening a table takes time, so open only those named. A query that names none may list them.
        named = sorted(set(re.findall(r"\w+", sql.casefold())) & set(self._names) or self._names)
        try:
            self._refuse_changes(sql)
            for table in named:
                self._open(table)
            with self._connection.cursor() as cursor:
                yield cursor.execute(sql, [_plain(value) for value in parameters])
        except duckdb.Error as error:
            self._look_for_damage(named, error)
            raise InputError(f"{self._folder}: {error}{self._hint(error, sql, named)}") from None

    def _hint(self, error: duckdb.Error, sql: str, tables: list[str]) -> str:
        if isinstance(error, duckdb.CatalogException):
            return f"\nThe tables are: {', '.join(self._names)}."
        if isinstance(error, duckdb.ParserException):
            return '\nA query is SQL in one pair of quotes, such as "SELECT * FROM prices LIMIT 5".'
        if isinstance(error, duckdb.BinderException) and len(tables) < len(self._names):
            columns = [f"\n{table} has: {', '.join(TABLES[table])}." for table in tables if table in TABLES]
            quotes = "\nText goes in 'single quotes'." if '"' in sql else ""
            return "".join(columns) + quotes
        return ""

    def _refuse_changes(self, sql: str) -> None:
        refusal = "A query is one SELECT. It can read a run, and cannot change anything."
        statements = self._connection.extract_statements(sql)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            # To find a PIVOT's columns by itself, DuckDB would create a type.
            pivot = " A PIVOT must list its columns: ON market IN ('da', 'rt')."
            raise InputError(refusal + pivot if "pivot" in sql.casefold() else refusal)

        def check(node: dict[str, Any]) -> dict[str, Any]:
            if node.get("error") is True:
                raise InputError(refusal)
            if node.get("type") == "TABLE_FUNCTION":
                name = node["function"].get("function_name", "")
                if not READING_FUNCTION.fullmatch(name.casefold()):
                    raise InputError(f"{refusal} Leave out the table function {name}.")
            return node

        ((tree,),) = self._connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
        try:
            json.loads(tree, object_hook=check)
        except RecursionError:
            raise InputError("The query is nested too deeply. Split it with WITH.") from None

    def _open(self, table: str) -> None:
        if table in self._opened:
            return
        files = self._files(table)
        try:
            self._table(table, files).create_view(table)
        except duckdb.Error:
            self._check(table, files)
            raise
        self._opened[table] = files

    def _table(self, table: str, files: list[Path]) -> duckdb.DuckDBPyRelation:
        """A table with all of today's columns, whichever format its files have."""
        if files:
            rows = self._read(*files, by_name=table in ADDED_COLUMNS)
            lacking = [column for column in ADDED_COLUMNS.get(table, ()) if column not in rows.columns]
            return rows.project(", ".join(["*", *_nulls(table, lacking)])) if lacking else rows
        columns = [
            *(f"NULL::VARCHAR AS {column}" for column in self._own_columns),
            *_nulls(table, TABLES[table]),
        ]
        return self._connection.sql(f"SELECT {', '.join(columns)} LIMIT 0")

    def _files(self, table: str) -> list[Path]:
        if self._before_fork and table in FIXED_TABLES:
            return [table_before_fork(self._folder, table, self._before_fork)]
        return list(self._files_of_run(self._folder, self._manifest, table))

    def _files_of_run(self, folder: Path, manifest: dict[str, Any], table: str) -> Iterator[Path]:
        if manifest["format_version"] == 1 and table in ADDED_TABLES:
            return
        spans = [(0, 0), *manifest.get("table_days", {}).get(table, ())]
        for day in range(manifest["days_completed"] + 1):
            if day and self._days is not None and day not in self._days:
                continue
            if (file := table_file(folder, table, day)).is_file():
                yield file
            elif any(first <= day <= last for first, last in spans):
                raise self._damage(file, "is missing")

    def _look_for_damage(self, tables: list[str], error: duckdb.Error) -> None:
        """After a failure. Reading every file is slow, so that waits until the SQL is out of suspicion."""
        opened = {table: self._opened[table] for table in tables if self._opened.get(table)}
        for table, files in opened.items():
            self._check(table, [files[0], *(file for file in files[1:] if str(file) in str(error))])
        if not isinstance(error, MISTAKES_IN_SQL):
            for table, files in opened.items():
                self._check(table, files)

    def _check(self, table: str, files: list[Path]) -> None:
        for file in files:
            try:
                rows = self._read(file)
                present = (*rows.columns, *ADDED_COLUMNS.get(table, ()))
                lacking = [column for column in TABLES[table] if column not in present]
                if lacking:
                    raise self._damage(file, f"has no column {lacking[0]}") from None
                rows.aggregate("max(hash(COLUMNS(*)))").fetchall()
            except duckdb.Error:
                raise self._damage(file, "cannot be read") from None

    def _read(self, *files: Path, by_name: bool = False) -> duckdb.DuckDBPyRelation:
        # A folder named like "days=7" is no column.
        paths = [glob.escape(str(file)) for file in files]
        return self._connection.read_parquet(paths, hive_partitioning=False, union_by_name=by_name)

    def _damage(self, file: Path, fault: str) -> InputError:
        return InputError(
            f"{self._folder} is damaged: {file.relative_to(self._folder)} {fault}. "
            "Restore the file, or run the scenario again."
        )


def _nulls(table: str, columns: Iterable[str]) -> list[str]:
    """SQL for columns that hold nothing."""
    return [f'NULL::{SQL_TYPES[TABLES[table][column]]} AS "{column}"' for column in columns]


def _plain(value: object) -> object:
    """DuckDB takes no NumPy number, which is what a frame gives back."""
    return value.item() if isinstance(value, np.number | np.bool_) else value
