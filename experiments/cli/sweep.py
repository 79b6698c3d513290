"""`gridbid sweep`"""

from __future__ import annotations

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.cli.run import Assignments
from gridbid.experiments.runs.words import counted, listed, printable

if TYPE_CHECKING:
    from gridbid.experiments.sweeps.sweeping import Watcher


def sweep(
    out: Annotated[Path, typer.Option(help="A new folder, or this sweep's own to do what it lacks.")],
    scenario: Annotated[
        Path | None, typer.Argument(help="A scenario file. Left out: the built-in week.")
    ] = None,
    assignments: Assignments = None,
    variations: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="KEY=A,B", help="A key's values. Given again, every combination."),
    ] = None,
    seeds: Annotated[int, typer.Option(help="How many seeds, counting up from the scenario's.")] = 1,
    jobs: Annotated[int | None, typer.Option(help="How many processes. Left out: one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
) -> None:
    """Run variants of a scenario on the same seeds."""
    from gridbid import experiments
    from gridbid.experiments.scenario.files import parse_assignment

    changes = dict(map(parse_assignment, assignments or ()))
    vary = _varied(variations or [], changes)
    with _progress() as watcher:
        base = experiments.Scenario.load(scenario, changes)
        done = experiments.sweep(
            base, out, vary=vary, seeds=seeds, jobs=jobs, scheduler=scheduler, watcher=watcher
        )
    plan, complete = done.plan, set(done.complete)
    with output.piping():
        output.print_table(
            ["variant", *plan.variants[0].values, "runs"],
            (
                [each.number, *each.values.values(), sum(each.run_name(x) in complete for x in plan.seeds)]
                for each in plan.variants
            ),
        )
        print(f"\n{len(complete)} of {counted(len(plan.runs()), 'run')} complete, in {out / 'runs'}. Next:")
        print(
            f'  gridbid compare {shlex.quote(str(out))}\n  gridbid query {shlex.quote(str(out))} "FROM runs"'
        )
    if done.failures:
        print(f"Error: {listed(done.failures)} failed. The same command tries again.", file=sys.stderr)
        raise typer.Exit(1)


def _varied(variations: list[str], changes: dict[str, Any]) -> dict[str, list[Any]]:
    from gridbid.experiments.sweeps.variants import parse_variation, path_of
    from gridbid.grid.errors import InputError

    vary: dict[str, list[Any]] = {}
    for key, values in map(parse_variation, variations):
        if key in vary:
            raise InputError(f"--vary {key}: is given twice. List all its values in one place.")
        for other in changes:
            if path_of(other)[: len(path_of(key))] == path_of(key):
                raise InputError(
                    f"--set {other}: would have no effect, as --vary replaces {key}. Remove one."
                )
        vary[key] = values
    return vary


@contextmanager
def _progress() -> Iterator[Watcher]:
    """On standard error: a bar in a terminal, or else a line now and then."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from gridbid.experiments.sweeps.sweeping import Watcher

    bar = Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), transient=True
    )

    class Shown(Watcher):
        def warn(self, text: str) -> None:
            print("Warning:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)

        def count(self, finished: int, runs: int) -> None:
            if not bar.tasks:
                print(
                    f"{counted(runs, 'run')}: {finished} done before, {runs - finished} to do.",
                    file=sys.stderr,
                )
                bar.add_task("Runs", total=runs, completed=finished)
                if sys.stderr.isatty():
                    bar.start()
            elif bar.live.is_started:
                bar.update(bar.task_ids[0], completed=finished)
            elif finished % max(runs // 20, 1) == 0:
                print(f"Run {finished} of {runs}", file=sys.stderr)

    try:
        yield Shown()
    except KeyboardInterrupt:
        print("The sweep stopped. The same command will do the runs that remain.", file=sys.stderr)
        raise
    finally:
        if bar.live.is_started:
            bar.stop()
