"""The command `gridbid run`, which runs a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from gridbid.experiments.cli.options import Assignments, ScenarioFile, parse_assignments
from gridbid.experiments.cli.progress import reporting_days


def run(
    scenario: ScenarioFile = None,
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

    changes = parse_assignments(assignments)
    changes |= {key: value for key, value in (("days", days), ("seed", seed)) if value is not None}
    with reporting_days() as on_day:
        finished = experiments.run(experiments.Scenario.load(scenario, changes), out, on_day=on_day)
    print_summary(finished)
