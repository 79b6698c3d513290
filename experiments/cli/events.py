"""The command `gridbid events`, which lists a run's event log."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.cli.opening import open_run_with_note
from gridbid.experiments.cli.options import RunFolder
from gridbid.experiments.runs.words import printable

LINE_FORMAT = "{:>7}  {:>7}  {:<19}  {:<22}  {}"  # the widths are fixed, so that a long log can stream


def events(
    folder: RunFolder,
    agent: Annotated[str | None, typer.Option(help="Only those of, or to, this agent or fleet.")] = None,
    kind: Annotated[list[str] | None, typer.Option(help="Only this kind. May be given again.")] = None,
    since: Annotated[str | None, typer.Option(help="From this time, such as '2020-07-06 18:05'.")] = None,
    until: Annotated[
        str | None, typer.Option(help="Up to and including this time, or this whole day.")
    ] = None,
    chain: Annotated[
        int | None, typer.Option(metavar="SEQ", help="Only this event, its causes and its effects.")
    ] = None,
    output_format: Annotated[Literal["table", "csv", "jsonl"], typer.Option("--format")] = "table",
) -> None:
    """List what happened in a run, in order."""
    from gridbid.experiments.runs.events import decoded, selection

    run = open_run_with_note(folder)
    database, sql, parameters = selection(run, agent, kind, since, until, chain)
    rows = database.stream(sql, parameters)
    header = next(rows)
    with output.ignore_broken_pipe():
        if output_format == "jsonl":
            for row in rows:
                record = dict(zip(header, row, strict=True))
                record["data"] = decoded(row[-1])
                print(output.to_json(record))
        elif output_format == "csv":
            output.print_csv(header, rows)
        else:
            _print_sentences(rows)


def _print_sentences(rows: Iterable[Sequence[Any]]) -> None:
    from gridbid.experiments.runs.events import decoded, sentence

    print(LINE_FORMAT.format("seq", "cause", "time", "kind", "what happened"))
    is_empty = True
    for seq, time, kind, actor, cause, data in rows:
        is_empty = False
        text = sentence(kind, actor, decoded(data))
        cause_cell = "" if cause is None else cause
        print(LINE_FORMAT.format(seq, cause_cell, str(time), printable(kind), printable(text)))
    if is_empty:
        print("No event matches.", file=sys.stderr)
