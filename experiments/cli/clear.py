"""The command `gridbid clear`, which solves one optimal power flow or unit commitment."""

import json
import sys
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridbid.experiments.cli.output import print_table

if TYPE_CHECKING:
    from gridbid.experiments.clear import Clearing


class Format(StrEnum):
    """The choices of `--format`."""

    TABLE = "table"
    JSON = "json"


def clear(
    case: Annotated[
        str, typer.Argument(help="A MATPOWER .m file, a PGLib-UC .json file, an RTS-GMLC folder, or ieee24.")
    ],
    gap: Annotated[
        float, typer.Option(help="The share of the cost to within which a commitment is proven.")
    ] = 0.01,
    output_format: Annotated[
        Format, typer.Option("--format", help="JSON adds outputs and flows.")
    ] = Format.TABLE,
) -> None:
    """Solve one DC optimal power flow, or one PGLib-UC instance."""
    from gridbid.experiments.clear import clear as solve

    result = solve(case, gap)
    for note in result.notes:
        escaped = note if note.isprintable() else repr(note)[1:-1]
        print("Note:", escaped, file=sys.stderr)
    if output_format is Format.JSON:
        print(json.dumps({"cost": result.cost, "gap": result.gap, **asdict(result)}, indent=2))
    elif result.hours:
        _print_hours(result)
    else:
        _print_snapshot(result)


def _print_snapshot(result: "Clearing") -> None:
    print(f"Cost: {result.cost:,.2f} $/h for {sum(result.output_mw.values()):,.2f} MW\n")
    price_rows = [(bus, f"{lmp:z.3f}") for bus, lmp in result.lmp.items()]
    print_table(("bus", "LMP $/MWh"), price_rows, numeric=[1])
    if result.shadow_price:
        line_rows = [
            (line, f"{result.flow_mw[line]:z.2f}", f"{price:.3f}")
            for line, price in result.shadow_price.items()
        ]
        print()
        print_table(("line at its limit", "flow MW", "shadow price $/MWh"), line_rows, numeric=[1, 2])


def _print_hours(result: "Clearing") -> None:
    print(f"Cost: {result.cost:,.2f} $, within {result.gap:.2%} of the bound of {result.bound:,.2f} $\n")
    rows = []
    for period, hour in enumerate(result.hours, 1):
        units_on = len(hour.output_mw)
        energy_price = f"{hour.price:z.2f}"
        reserve_price = f"{hour.reserve_price:z.2f}"
        rows.append((period, f"{hour.demand_mw:.1f}", units_on, energy_price, reserve_price))
    print_table(("period", "demand MW", "units on", "energy $/MWh", "reserve $/MWh"), rows, numeric=[1, 3, 4])
