"""The command `gridbid study`, which reproduces a paper's experiments."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridbid.experiments.cli.options import parse_assignments
from gridbid.experiments.cli.output import TEXT_WIDTH, format_named

if TYPE_CHECKING:
    from gridbid.experiments.studies.claims import Claim

VERDICTS = {True: "holds", False: "FAILS", None: "finding"}
INDENT = " " * 8


def study(
    name: Annotated[str, typer.Argument(help="green-utility, storage, vpp, microgrid, pricing or herding.")],
    out: Annotated[Path, typer.Option(help="A new folder for its figures, tables, runs and claims.json.")],
    quick: Annotated[bool, typer.Option("--quick", help="Smaller samples, in under a minute.")] = False,
    seed: Annotated[int, typer.Option(help="The seed of all that is random.")] = 1,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A real series, such as wind.file=wind.csv."),
    ] = None,
) -> None:
    """Repeat a paper's experiments, and check its claims."""
    from gridbid.experiments.studies import run_study

    for claim in run_study(name, out, quick=quick, seed=seed, inputs=parse_assignments(assignments)):
        _print_claim(claim)
    print(f"\nThe figures, tables and claims.json are in {out}.")


def _print_claim(claim: "Claim") -> None:
    values = {
        "paper": claim.paper,
        "expected": claim.expected,
        "ours": claim.measured,
        "tolerance": claim.tolerance,
    }
    given = [format_named(name, value, digits=4) for name, value in values.items() if value is not None]
    print(f"{VERDICTS[claim.holds]:8}{claim.id}: {claim.about}")
    for paragraph in ("; ".join(given), claim.note):
        if paragraph:
            print(textwrap.fill(paragraph, TEXT_WIDTH, initial_indent=INDENT, subsequent_indent=INDENT))
