"""The command `gridbid check`, which tests a strategy under hard conditions."""

import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridbid.experiments.cli.output import ignore_broken_pipe, print_table
from gridbid.experiments.runs.words import printable

if TYPE_CHECKING:
    from gridbid.experiments.checking.examination import Verdict


def check(
    strategy: Annotated[str, typer.Argument(help="As a scenario names it, such as band.py:Band.")],
    kind: Annotated[str, typer.Option(help="The kind of agent that it is for.")] = "storage",
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="One of the agent's keys, such as params.low=15."),
    ] = None,
) -> None:
    """Try a strategy in hard conditions. Exit 1 if it has a fault."""
    from gridbid import experiments
    from gridbid.experiments.scenario.files import assign, parse_assignment

    keys: dict[str, Any] = {"strategy": strategy, "kind": kind}
    for assignment in assignments or ():
        key, value = parse_assignment(assignment)
        assign(keys, key, value)
    verdict = experiments.check(**keys)
    with ignore_broken_pipe():
        _print_trials(verdict)
        if verdict.timings:
            print()
            _print_timings(verdict)
    if verdict.findings:
        raise typer.Exit(1)


def _print_trials(verdict: "Verdict") -> None:
    """Print each trial's result. A problem that recurs is printed in full only the first time."""
    printed: set[str] = set()
    for trial in verdict.trials:
        problems = [finding.problem for finding in verdict.findings if finding.trial == trial]
        print(f"{'FAILED' if problems else 'passed'}  {trial}")
        for problem in problems:
            lines = ["As above."] if problem in printed else map(printable, problem.splitlines())
            print(textwrap.indent("\n".join(lines), " " * 8))
            printed.add(problem)


def _print_timings(verdict: "Verdict") -> None:
    rows = []
    for hook, (decisions, mean_ms, max_ms) in verdict.timings.items():
        rows.append((hook, decisions, f"{mean_ms:.3f}", f"{max_ms:.3f}"))
    print_table(("hook", "decisions", "mean_ms", "most_ms"), rows, numeric=(2, 3))
