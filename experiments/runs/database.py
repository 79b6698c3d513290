"""DuckDB over a run's completed days, able to read them and to do nothing else."""

from __future__ import annotations

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from gridbid.experiments.runs.layout import TABLES, table_file
from gridbid.grid.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

BATCH_ROWS = 10_000


class Database:
    def __init__(self, folder: Path, days: int) -> None:
        self._folder, self._days = folder.resolve(), days
        self._connection = duckdb.connect(config={"autoinstall_known_extensions": False})
        self._connection.execute("SET allowed_directories = ?", [[str(self._folder / "tables")]])
        self._connection.execute("SET enable_external_access = false; SET enable_progress_bar = false")
        self._unopened = set(TABLES)

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        with self._answering(sql, parameters) as answer:
            return answer.df()

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        with self._answering(sql, parameters) as answer:
            return answer.fetchall()

    def stream(self, sql: str, parameters: Sequence[object] = ()) -> Iterator[Sequence[Any]]:
        """The columns' names, and then the rows."""
        with self._answering(sql, parameters) as answer:
            yield [column[0] for column in answer.description or ()]
            while batch := answer.fetchmany(BATCH_ROWS):
                yield from batch

    @contextmanager
    def _answering(self, sql: str, parameters: Sequence[object]) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            statements = self._connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise InputError("A query is one SELECT. It can read a run, and cannot change anything.")
            # Opening a table takes time, so open only those named. A query that names none may list them.
            named = set(re.findall(r"\w+", sql.casefold())) & set(TABLES)
            self._open(named or set(TABLES))
            with self._connection.cursor() as cursor:
                yield cursor.execute(sql, list(parameters))
        except duckdb.Error as error:
            hint = (
                f"\nThe tables are: {', '.join(TABLES)}."
                if isinstance(error, duckdb.CatalogException)
                else ""
            )
            raise InputError(f"{self._folder}: {error}{hint}") from None

    def _open(self, tables: set[str]) -> None:
        for table in tables & self._unopened:
            files = [
                file
                for day in range(self._days + 1)
                if (file := table_file(self._folder, table, day)).exists()
            ]
            if table_file(self._folder, table, 0) not in files:
                raise InputError(
                    f"{self._folder} is damaged: its table {table} is missing. Run the scenario again."
                )
            self._connection.read_parquet([glob.escape(str(file)) for file in files]).create_view(table)
            self._unopened.remove(table)
