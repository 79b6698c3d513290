"""`gridbid fork`"""

from pathlib import Path
from typing import Annotated

import typer

from gridbid.experiments.cli.run import Assignments, progress


def fork(
    run: Annotated[Path, typer.Argument(help="A run's folder.")],
    day: Annotated[int, typer.Option(help="The first day to run again, counted from 1.")],
    out: Annotated[Path, typer.Option(help="A new folder for the fork.")],
    assignments: Assignments = None,
) -> None:
    """Branch from a run at a day, with changed settings."""
    from gridbid import experiments
    from gridbid.experiments.cli.summary import print_summary
    from gridbid.experiments.scenario.files import parse_assignment

    changes = dict(map(parse_assignment, assignments or ()))
    with progress() as on_day:
        finished = experiments.fork(run, day, out, changes, on_day=on_day)
    print_summary(finished)
