"""When units and lines fail and return."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from gridbid.grid.network import Line
from gridbid.grid.quantities import HOUR_S
from gridbid.grid.support.random_streams import stream
from gridbid.grid.units import Unit

HOURS_A_YEAR = 8760


class Outage(NamedTuple):
    """Times are whole seconds from the run's first midnight."""

    kind: Literal["unit", "line"]
    name: str
    start_s: int
    end_s: int


def forced_outages(units: Iterable[Unit], lines: Iterable[Line], seed: int, until_s: int) -> Iterator[Outage]:
    """Exponential times to failure and to repair, from everything in service, whether it runs or not."""
    for unit in units:
        yield from _draw("unit", unit.name, unit.mttf_hours, unit.mttr_hours, seed, until_s)
    for line in lines:
        if line.outages_per_year:
            mttf_hours = HOURS_A_YEAR / line.outages_per_year
            yield from _draw("line", line.name, mttf_hours, line.outage_hours, seed, until_s)


def without_overlaps(outages: Iterable[Outage]) -> list[Outage]:
    """In order of time, with those of one unit or line that touch joined into one."""
    joined: list[Outage] = []
    for outage in sorted(outages):
        if joined and joined[-1][:2] == outage[:2] and outage.start_s <= joined[-1].end_s:
            joined[-1] = joined[-1]._replace(end_s=max(joined[-1].end_s, outage.end_s))
        else:
            joined.append(outage)
    return sorted(joined, key=lambda outage: outage.start_s)


def _draw(
    kind: Literal["unit", "line"], name: str, mttf_hours: float, mttr_hours: float, seed: int, until_s: int
) -> Iterator[Outage]:
    if not (0 < mttf_hours < math.inf and mttr_hours > 0):
        return
    rng, end_s = stream(seed, "outage", kind, name), 0
    while True:
        start_s = end_s + math.ceil(rng.exponential(mttf_hours) * HOUR_S)
        if start_s >= until_s:
            return
        end_s = start_s + math.ceil(rng.exponential(mttr_hours) * HOUR_S)
        yield Outage(kind, name, start_s, end_s)
