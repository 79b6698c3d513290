"""The command `gridbid report`, which writes a run's HTML report."""

from pathlib import Path
from typing import Annotated

import typer

from gridbid.experiments.cli.options import RunFolder


def report(
    folder: RunFolder,
    out: Annotated[Path | None, typer.Option(help="The file to write. Left out: RUN/report.html.")] = None,
) -> None:
    """Write a run as one offline HTML page, and print its path."""
    from gridbid.experiments import open_run

    print(open_run(folder).report(out))
