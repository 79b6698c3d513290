"""gridbid clear"""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from gridbid.experiments.clear import Clearing


class Format(StrEnum):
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
    """Solve one snapshot's DC optimal power flow, or one PGLib-UC instance."""
    from gridbid.experiments.clear import clear as solve

    result = solve(case, gap)
    for note in result.notes:
        print(_printable(f"Note: {note}"), file=sys.stderr)
    if output_format is Format.JSON:
        print(json.dumps({"cost": result.cost, "gap": result.gap, **asdict(result)}, indent=2))
    else:
        print("\n".join(_hours(result) if result.hours else _snapshot(result)))


def _snapshot(result: "Clearing") -> Iterator[str]:
    yield f"Cost: {result.cost:,.2f} $/h for {sum(result.output_mw.values()):,.2f} MW"
    yield from _table(
        ("bus", "LMP $/MWh"), ((str(bus), f"{price:z.3f}") for bus, price in result.lmp.items())
    )
    if result.shadow_price:
        rows = ((x, f"{result.flow_mw[x]:z.2f}", f"{price:.3f}") for x, price in result.shadow_price.items())
        yield from _table(("line at its limit", "flow MW", "shadow price $/MWh"), rows)


def _hours(result: "Clearing") -> Iterator[str]:
    yield f"Cost: {result.cost:,.2f} $, within {result.gap:.2%} of the bound of {result.bound:,.2f} $"
    rows = (
        (
            str(number),
            f"{x.demand_mw:.1f}",
            str(len(x.output_mw)),
            f"{x.price:z.2f}",
            f"{x.reserve_price:z.2f}",
        )
        for number, x in enumerate(result.hours, 1)
    )
    yield from _table(("period", "demand MW", "units on", "energy $/MWh", "reserve $/MWh"), rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Plain text, because Rich takes seconds over a large grid's buses."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    yield ""
    for line in lines:
        yield _printable("  ".join(map(str.rjust, line, widths)))


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
