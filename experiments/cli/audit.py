"""The command `gridbid audit`, which checks a finished run independently of the engine."""

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.cli.options import RunFolder


def audit(folder: RunFolder) -> None:
    """Check a run's physics, prices, awards and payments again. Exit 1 on any violation."""
    from gridbid.experiments import open_run

    verdict = open_run(folder).audit()
    output.print_table(("check", "values", "violations"), verdict.checks)
    print(f"\n{verdict}")
    if not verdict.passed:
        raise typer.Exit(1)
