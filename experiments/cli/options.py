"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]
ScenarioFile = Annotated[Path | None, typer.Argument(help="A scenario file. Left out: the built-in week.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as market.commitment=relaxed."),
]


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """Parse the `--set` options into values by dotted key."""
    from gridbid.experiments.scenario.files import parse_assignment

    return dict(map(parse_assignment, assignments or ()))
