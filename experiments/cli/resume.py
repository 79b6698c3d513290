"""The command `gridbid resume`, which finishes or extends a run."""

from pathlib import Path
from typing import Annotated

import typer

from gridbid.experiments.cli.progress import reporting_days


def resume(
    run: Annotated[Path, typer.Argument(help="A run's folder.")],
    days: Annotated[int | None, typer.Option(help="The new total of days, to extend it.")] = None,
) -> None:
    """Finish a run that stopped, or make one longer."""
    from gridbid import experiments
    from gridbid.experiments.cli.summary import print_summary

    with reporting_days() as on_day:
        finished = experiments.resume(run, days, on_day=on_day)
    print_summary(finished)
