"""The command `gridbid fork`, which reruns part of a run with changed settings."""

from pathlib import Path
from typing import Annotated

import typer

from gridbid.experiments.cli.options import Assignments, parse_assignments
from gridbid.experiments.cli.progress import reporting_days


def fork(
    run: Annotated[Path, typer.Argument(help="A run's folder.")],
    day: Annotated[int, typer.Option(help="The first day to run again, counted from 1.")],
    out: Annotated[Path, typer.Option(help="A new folder for the fork.")],
    assignments: Assignments = None,
) -> None:
    """Branch from a run at a day, with changed settings."""
    from gridbid import experiments
    from gridbid.experiments.cli.summary import print_summary

    with reporting_days() as on_day:
        finished = experiments.fork(run, day, out, parse_assignments(assignments), on_day=on_day)
    print_summary(finished)
