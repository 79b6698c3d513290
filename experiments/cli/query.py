"""The command `gridbid query`, which runs SQL on the tables of a run or a sweep."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.cli.opening import open_run_with_note, open_sweep_with_note
from gridbid.experiments.runs.layout import SWEEP


def query(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder, or a sweep's.")],
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT over the run's tables.")],
    output_format: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
) -> None:
    """Ask a run, or all the runs of a sweep, a question in SQL."""
    is_sweep = (folder / SWEEP).is_file()
    source = open_sweep_with_note(folder) if is_sweep else open_run_with_note(folder)
    rows = source.database.stream(sql)
    header = next(rows)
    with output.ignore_broken_pipe():
        output.print_rows(output_format, header, rows)
