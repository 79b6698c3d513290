"""Forced outages: the random failure and repair of units and lines."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from gridbid.grid.network import Line
from gridbid.grid.quantities import HOUR_S
from gridbid.grid.support.random_streams import stream
from gridbid.grid.units import Unit

HOURS_PER_YEAR = 8760


class Outage(NamedTuple):
    """A period in which a unit or a line is out of service, in seconds from the run's first midnight."""

    kind: Literal["unit", "line"]
    name: str
    start_s: int
    end_s: int


def forced_outages(units: Iterable[Unit], lines: Iterable[Line], seed: int, until_s: int) -> Iterator[Outage]:
    """Draw the outages that begin before `until_s`, from a two-state Markov model.

    The times to failure and to repair are exponential. Everything begins in service, and a unit can fail
    whether it is running or not.
    """
    for unit in units:
        yield from _draw_outages("unit", unit.name, unit.mttf_hours, unit.mttr_hours, seed, until_s)
    for line in lines:
        if line.outages_per_year:
            mttf_hours = HOURS_PER_YEAR / line.outages_per_year
            yield from _draw_outages("line", line.name, mttf_hours, line.outage_hours, seed, until_s)


def merge_overlapping(outages: Iterable[Outage]) -> list[Outage]:
    """Merge the outages of one unit or line that overlap or touch, and sort all by their start."""
    merged: list[Outage] = []
    for outage in sorted(outages):
        if merged and _continues(merged[-1], outage):
            end_s = max(merged[-1].end_s, outage.end_s)
            merged[-1] = merged[-1]._replace(end_s=end_s)
        else:
            merged.append(outage)
    return sorted(merged, key=lambda outage: outage.start_s)


def _continues(earlier: Outage, later: Outage) -> bool:
    """Whether `later` affects the same equipment, and begins before `earlier` is over."""
    is_same_equipment = earlier.kind == later.kind and earlier.name == later.name
    return is_same_equipment and later.start_s <= earlier.end_s


def _draw_outages(
    kind: Literal["unit", "line"], name: str, mttf_hours: float, mttr_hours: float, seed: int, until_s: int
) -> Iterator[Outage]:
    can_fail = 0 < mttf_hours < math.inf and mttr_hours > 0
    if not can_fail:
        return
    rng = stream(seed, "outage", kind, name)
    end_s = 0
    while True:
        start_s = end_s + math.ceil(rng.exponential(mttf_hours) * HOUR_S)
        if start_s >= until_s:
            return
        end_s = start_s + math.ceil(rng.exponential(mttr_hours) * HOUR_S)
        yield Outage(kind=kind, name=name, start_s=start_s, end_s=end_s)
