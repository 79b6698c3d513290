"""`gridbid check`"""

import textwrap
from typing import Annotated, Any

import typer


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
    from gridbid.experiments.cli.output import piping, print_table
    from gridbid.experiments.runs.words import printable
    from gridbid.experiments.scenario.files import assign, parse_assignment

    keys: dict[str, Any] = {"strategy": strategy, "kind": kind}
    for assignment in assignments or ():
        assign(keys, *parse_assignment(assignment))
    verdict = experiments.check(**keys)
    with piping():
        told: set[str] = set()
        for trial in verdict.trials:
            problems = [finding.problem for finding in verdict.findings if finding.trial == trial]
            print(f"{'FAILED' if problems else 'passed'}  {trial}")
            for problem in problems:
                lines = ["As above."] if problem in told else map(printable, problem.splitlines())
                print(textwrap.indent("\n".join(lines), " " * 8))
                told.add(problem)
        if verdict.timings:
            print()
            rows = [
                (hook, count, f"{mean:.3f}", f"{most:.3f}")
                for hook, (count, mean, most) in verdict.timings.items()
            ]
            print_table(("hook", "decisions", "mean_ms", "most_ms"), rows, numeric=(2, 3))
    if verdict.findings:
        raise typer.Exit(1)
