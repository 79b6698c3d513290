"""`gridbid compare`"""

from __future__ import annotations

import math
import sys
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gridbid.experiments.cli import output
from gridbid.experiments.runs.words import printable

if TYPE_CHECKING:
    from gridbid.experiments.sweeps.comparing import Comparison

MOST_PARTINGS = 6
FIGURE_FORMATS = (".png", ".svg", ".pdf")


def compare(
    first: Annotated[Path, typer.Argument(metavar="DIR|RUN", help="A sweep's folder, or a run's.")],
    second: Annotated[Path | None, typer.Argument(metavar="[RUN2]", help="Another run.")] = None,
    baseline: Annotated[
        int | None, typer.Option(help="The number of the variant to compare with. Left out: the first.")
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(help="A PNG, SVG or PDF file. Left out: comparison.png in DIR or RUN2.")
    ] = None,
    style: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
) -> None:
    """Compare a sweep's variants, or two runs."""
    from gridbid import experiments
    from gridbid.grid.support.errors import InputError

    if figure and figure.suffix.casefold() not in FIGURE_FORMATS:
        raise InputError(f"--figure {figure}: end its name with one of {', '.join(FIGURE_FORMATS)}.")
    comparison = experiments.compare(first, second, baseline=baseline)
    table = comparison.table.astype(object).where(comparison.table.notna(), None)
    with output.piping():
        if style == "table":
            if second:
                _print_parting(comparison)
            _print_tables(comparison)
        else:
            table.insert(3, "label", table.variant.map(comparison.variants))
            {"csv": output.print_csv, "json": output.print_json}[style](
                list(table.columns), table.to_numpy().tolist()
            )
        for note in comparison.notes:
            print(f"\n{textwrap.fill(note, 110)}", file=sys.stdout if style == "table" else sys.stderr)
    figure = figure or (second or first) / "comparison.png"
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
            comparison.plot().savefig(figure, dpi=130)
    except OSError as error:
        raise InputError(f"{figure} cannot be written ({error.strerror}). Give another --figure.") from None
    print(f"The figure is {figure}.", file=sys.stderr)


def _print_parting(comparison: Comparison) -> None:
    if comparison.changes:
        output.print_table(["what differs", "1", "2"], ([key, *x] for key, x in comparison.changes.items()))
    else:
        print("Their scenarios and inputs are the same.")
    if not comparison.partings:
        print("\nThey do not part: their tables agree on every day that both have.\n")
        return
    print(f"\nThey first part on day {comparison.partings[0].day}:")
    output.print_table(
        ["time", "table", "row", "1", "2"],
        (
            [each.time, each.table, *map(_pairs, (each.about, each.first, each.second))]
            for each in comparison.partings[:MOST_PARTINGS]
        ),
    )
    print()


def _pairs(row: dict[str, Any] | None) -> str:
    if row is None:
        return "no such row"
    text = ", ".join(f"{key} {x:.10g}" if isinstance(x, float) else f"{key} {x}" for key, x in row.items())
    return textwrap.fill(printable(text), 40, max_lines=3)


def _print_tables(comparison: Comparison) -> None:
    output.print_table(["variant", "is"], comparison.variants.items())
    lines = []
    for _, rows in comparison.table.groupby(["measure", "agent"], sort=False):
        # Enough decimals for three digits of the measure's largest difference, or else of its size.
        size = max(rows.difference.abs().fillna(0.0)) or max(rows["mean"].abs()) or 1.0
        shown = f",.{min(max(2 - math.floor(math.log10(size)), 0), 9)}f"
        for at, row in enumerate(rows.to_dict("records")):
            mean, margin, difference, low, high = (
                "" if math.isnan(row[key]) else format(row[key], sign + "z" + shown)
                for key, sign in (
                    ("mean", ""),
                    ("margin", ""),
                    ("difference", "+"),
                    ("low", "+"),
                    ("high", "+"),
                )
            )
            subject = ["", ""] if at else [row["measure"], row["agent"]]
            figures = [mean, margin, difference, low and f"{low} to {high}"]
            lines.append([*subject, row["variant"], row["seeds"], *figures, row["verdict"]])
    print()
    header = ["measure", "agent", "variant", "seeds", "mean", "+/-", "difference", "95 % interval", "verdict"]
    output.print_table(header, lines, numeric=range(4, 8))
