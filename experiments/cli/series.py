"""`gridbid series`: how a file is read."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from gridbid.grid.support.errors import InputError

if TYPE_CHECKING:
    from gridbid.grid.series import Series

ROWS_SHOWN = 5
GAPS_SHOWN = 10


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"


def _settles(text: str, *names: str, metavar: str | None = None) -> object:
    return Option(
        *names, help=text, metavar=metavar, show_default=False, rich_help_panel="If the file leaves it open"
    )


def series(
    file: Annotated[
        str, Argument(metavar="FILE", help="A CSV, Excel, Parquet or zip file, or a folder of them.")
    ],
    column: Annotated[str | None, Option(help="The column of values, or a unique part of its name.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Keep only such rows. Repeatable.")
    ] = None,
    timezone: Annotated[
        str | None, Option(help="The market's zone, such as America/New_York or UTC-5.")
    ] = None,
    format: Annotated[Format, Option(help="A summary, or every value as time,value.")] = Format.TABLE,
    scale: Annotated[float, Option(help="Multiply the values by this.")] = 1.0,
    power_curve: Annotated[
        str | None,
        Option(metavar="IN,RATED,OUT", help="Turn wind speed into a share of capacity, such as 3,12,25."),
    ] = None,
    sheet: Annotated[str | None, _settles("Read only this sheet of a workbook.")] = None,
    time_column: Annotated[str | None, _settles("The column of dates or stamps.")] = None,
    day_first: Annotated[
        bool | None, _settles("How to read 01/02/2024.", "--day-first/--month-first")
    ] = None,
    stamps: Annotated[
        str | None, _settles("The end of its interval that a stamp marks.", metavar="beginning|ending")
    ] = None,
    decimal: Annotated[str | None, _settles("The decimal mark.", metavar=".|,")] = None,
    start: Annotated[str | None, _settles("The first time of a file without times.", metavar="TIME")] = None,
    step_minutes: Annotated[float | None, _settles("The length of an interval.")] = None,
    energy: Annotated[
        bool | None, _settles("Whether values are energy an interval, to be turned into power.")
    ] = None,
) -> None:
    """Show how a scenario would read a time series."""
    from gridbid.grid.series import read_series

    found = read_series(
        file,
        column=column,
        where=_conditions(where or []),
        timezone=timezone,
        scale=scale,
        power_curve=None if power_curve is None else power_curve.split(","),
        sheet=sheet,
        time_column=time_column,
        day_first=day_first,
        stamps=stamps,
        decimal=decimal,
        start=start,
        step_minutes=step_minutes,
        energy=energy,
    )
    remarks = [f"Note: {note}" for note in found.notes]
    remarks += [f"Warning: {warning}" for warning in (*found.warnings, *_gaps(found))]
    print(*remarks, sep="\n", file=sys.stderr)
    print(_csv(found) if format is Format.CSV else _summary(found))


def _conditions(where: list[str]) -> dict[str, str]:
    conditions: dict[str, str] = {}
    for condition in where:
        name, equals, value = condition.partition("=")
        if not equals or name in conditions:
            raise InputError(f"--where {condition!r}: write NAME=VALUE, once for each column.")
        conditions[name] = value
    return conditions


def _times(found: "Series") -> list[str]:
    suffix = "Z" if found.zone else ""
    return [time + suffix for time in found.times.astype(str).tolist()]


def _gaps(found: "Series") -> list[str]:
    gaps, suffix = found.gaps, "Z" if found.zone else ""
    lines = [f"Gap from {a.isoformat()}{suffix} to {b.isoformat()}{suffix}." for a, b in gaps[:GAPS_SHOWN]]
    return lines + [f"{len(gaps) - GAPS_SHOWN} more gaps."] * (len(gaps) > GAPS_SHOWN)


def _csv(found: "Series") -> str:
    rows = (f"{time},{value!r}" for time, value in zip(_times(found), found.values.tolist(), strict=True))
    return "\n".join(["time,value", *rows])


def _summary(found: "Series") -> str:
    times, values = _times(found), found.values
    facts = {
        "values": f"{values.size:,}",
        "step": f"{found.step_s / 60:g} min",
        "zone": found.zone or "not known",
        "gaps": f"{len(found.gaps):,}",
        "mean": f"{values @ (found.durations_s / found.durations_s.sum()):.4f}",
        "least": f"{values.min():.4f}",
        "greatest": f"{values.max():.4f}",
    }
    rows = [
        f"{times[i]:<22}{values[i]:>14.4f}"
        for i in sorted({*range(values.size)[:ROWS_SHOWN], *range(values.size)[-ROWS_SHOWN:]})
    ]
    if values.size > 2 * ROWS_SHOWN:
        rows.insert(ROWS_SHOWN, "...")
    return "\n".join(
        [*(f"{name:<10}{fact}" for name, fact in facts.items()), "", f"{'time':<22}{'value':>14}", *rows]
    )
