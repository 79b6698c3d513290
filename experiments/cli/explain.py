"""The command `gridbid explain`, which accounts for a price or for an agent's actions."""

from typing import Annotated, Literal

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.cli.opening import open_run_with_note
from gridbid.experiments.cli.options import RunFolder


def explain(
    folder: RunFolder,
    time: Annotated[
        str | None, typer.Option(help="Any time within the interval, such as '2020-07-06 18:05'.")
    ] = None,
    bus: Annotated[int | None, typer.Option(help="Explain the price at this bus.")] = None,
    agent: Annotated[str | None, typer.Option(help="Explain what this agent did.")] = None,
    market: Annotated[Literal["da", "rt"], typer.Option(help="Day-ahead or real time.")] = "rt",
) -> None:
    """Say why a price was what it was, or why an agent did what it did.

    Left out, the time and the bus are those of the highest price.
    """
    explanation = open_run_with_note(folder).explain(time, bus=bus, agent=agent, market=market)
    with output.ignore_broken_pipe():
        print(explanation)
