"""`gridbid sweep`"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.cli.options import Assignments, ScenarioFile, changes_of
from gridbid.experiments.cli.progress import counting, tell
from gridbid.experiments.runs.words import counted, for_the_shell, listed

if TYPE_CHECKING:
    from gridbid.experiments.sweeps.sweeping import Watcher


def sweep(
    out: Annotated[Path, typer.Option(help="A new folder, or this sweep's own to do what it lacks.")],
    scenario: ScenarioFile = None,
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

    changes = changes_of(assignments)
    vary = _varied(variations or [], changes)
    with _watching_runs() as watcher:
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
        print(f'  gridbid compare {for_the_shell(out)}\n  gridbid query {for_the_shell(out)} "FROM runs"')
    if done.failures:
        print(f"Error: {listed(done.failures)} failed. The same command tries again.", file=sys.stderr)
        raise typer.Exit(1)


def _varied(variations: list[str], changes: dict[str, Any]) -> dict[str, list[Any]]:
    from gridbid.experiments.sweeps.variants import parse_variation, path_of
    from gridbid.grid.support.errors import InputError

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
def _watching_runs() -> Iterator[Watcher]:
    from gridbid.experiments.sweeps.sweeping import Watcher

    class Shown(Watcher):
        has_begun = False

        def warn(self, text: str) -> None:
            tell("Warning", text)

        def count(self, finished: int, runs: int) -> None:
            if not self.has_begun:
                to_do = f"{finished} done before, {runs - finished} to do"
                print(f"{counted(runs, 'run')}: {to_do}.", file=sys.stderr)
            self.has_begun = True
            count(finished, runs)

    try:
        with counting("Run") as count:
            yield Shown()
    except KeyboardInterrupt:
        print("The sweep stopped. The same command will do the runs that remain.", file=sys.stderr)
        raise
