"""`gridbid events` and `gridbid query`"""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridbid.experiments.cli import output

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]


def events(
    folder: RunFolder,
    agent: Annotated[str | None, typer.Option(help="Only this agent's, or this fleet's.")] = None,
    kind: Annotated[list[str] | None, typer.Option(help="Only this kind. May be given again.")] = None,
    since: Annotated[str | None, typer.Option(help="From this time, such as '2020-07-06 18:05'.")] = None,
    until: Annotated[str | None, typer.Option(help="Up to and including this time.")] = None,
    style: Annotated[Literal["table", "csv", "jsonl"], typer.Option("--format")] = "table",
) -> None:
    """List what happened in a run, in order."""
    from gridbid.experiments import open_run
    from gridbid.experiments.runs.events import selection

    run = open_run(folder)
    rows = run.database.stream(*selection(run, agent, kind, since, until))
    header = next(rows)
    if style == "jsonl":
        for row in rows:
            print(output.as_json(dict(zip(header, row, strict=True)) | {"data": json.loads(row[-1])}))
    else:
        (output.print_csv if style == "csv" else output.print_table)(header, rows)


def query(
    folder: RunFolder,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT over the run's tables.")],
    style: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
) -> None:
    """Ask a run a question in SQL."""
    from gridbid.experiments import open_run

    rows = open_run(folder).database.stream(sql)
    header = next(rows)
    if style == "table":
        output.print_table(header, rows)
    else:
        (output.print_csv if style == "csv" else output.print_json)(header, rows)
