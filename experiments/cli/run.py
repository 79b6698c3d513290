"""`gridbid run`"""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from gridbid.experiments import Run

Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as market.commitment=relaxed."),
]


def run(
    scenario: Annotated[
        Path | None, typer.Argument(help="A scenario file. Left out: the built-in week.")
    ] = None,
    days: Annotated[int | None, typer.Option(help="How many days to run.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of all that is random.")] = None,
    assignments: Assignments = None,
    out: Annotated[
        Path | None, typer.Option(help="A new folder for the run. Left out: one under runs/.")
    ] = None,
) -> None:
    """Run a scenario and summarise it."""
    from gridbid import experiments
    from gridbid.experiments.cli.summary import print_summary
    from gridbid.experiments.scenario.files import parse_assignment

    changes = dict(map(parse_assignment, assignments or ()))
    changes |= {key: value for key, value in (("days", days), ("seed", seed)) if value is not None}
    with progress() as on_day:
        finished = experiments.run(experiments.Scenario.load(scenario, changes), out, on_day=on_day)
    print_summary(finished)


@contextmanager
def progress() -> Iterator[Callable[[Run], None]]:
    """On standard error: what was assumed, then a bar in a terminal or else a line now and then."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bar = Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), transient=True
    )
    task = bar.add_task("Days")
    latest: list[Run] = []

    def on_day(run: Run) -> None:
        done, days = run.manifest["days_completed"], run.manifest["scenario"]["days"]
        for heading in ("note", "warning"):
            for text in run.manifest[f"{heading}s"][
                len(latest[0].manifest[f"{heading}s"]) if latest else 0 :
            ]:
                print(f"{heading.capitalize()}: {text}", file=sys.stderr)
        if sys.stderr.isatty():
            bar.start()
            bar.update(task, completed=done, total=days)
        elif latest and done % max(days // 10, 1) == 0:
            print(f"Day {done} of {days}", file=sys.stderr)
        latest[:] = [run]

    try:
        yield on_day
    except BaseException as error:
        if latest and (done := latest[0].manifest["days_completed"]):
            print(
                f"The run stopped. Its {done} completed days can be read in {latest[0].path}.",
                file=sys.stderr,
            )
        if latest and isinstance(error, KeyboardInterrupt | OSError):
            print(f"To go on: gridbid resume {shlex.quote(str(latest[0].path))}", file=sys.stderr)
        raise
    finally:
        if bar.live.is_started:
            bar.stop()
