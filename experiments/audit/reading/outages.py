"""The outages of one day, and the topologies and extra dispatches that they cause."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, Flags, Ints

NOON_S = 12 * HOUR_S


class Outage(NamedTuple):
    """An outage of a line or a unit."""

    kind: str
    position: int
    """Among the lines, or among the units."""
    start_s: int
    end_s: int


class Topology(NamedTuple):
    """The state of the lines during one period."""

    out: frozenset[int]
    """The lines that are out throughout."""
    switched: frozenset[int]
    """The lines that go out or come back within the period."""


class DayOutages:
    """The outages that touch one day, with times in seconds from its midnight."""

    def __init__(self, run_outages: list[Outage], day: int, interval_s: int, auction_s: int) -> None:
        self._auction_s = auction_s - DAY_S
        self._interval_s = interval_s
        midnight_s = (day - 1) * DAY_S
        outages = [
            outage._replace(start_s=outage.start_s - midnight_s, end_s=outage.end_s - midnight_s)
            for outage in run_outages
            if outage.start_s < midnight_s + DAY_S and outage.end_s >= midnight_s
        ]
        self.lines = [outage for outage in outages if outage.kind == "line"]
        self.units = [outage for outage in outages if outage.kind == "unit"]
        self.unit_trips = [outage for outage in self.units if outage.start_s >= 0]
        """The outages of units that begin on this day."""
        self.dispatches_s = _dispatch_times_s(outages, interval_s)
        """The start of each interval, and each instant within one at which an outage begins or ends."""
        self.dispatch_count = np.bincount(self.dispatches_s // interval_s)[:, None]
        """[interval, 1]."""
        self.has_single_dispatch: Flags = self.dispatch_count == 1

    def day_ahead_topology(self) -> Topology:
        """The auction leaves out the lines that were out when it ran, if they stay out beyond noon."""
        out = frozenset(
            outage.position
            for outage in self.lines
            if outage.start_s <= self._auction_s and outage.end_s > NOON_S
        )
        return Topology(out=out, switched=frozenset())

    def real_time_topologies(self) -> dict[Topology, list[int]]:
        """The intervals, grouped by their topology."""
        intervals = defaultdict(list)
        for interval, start_s in enumerate(range(0, DAY_S, self._interval_s)):
            end_s = start_s + self._interval_s
            overlapping = [line for line in self.lines if line.start_s < end_s and line.end_s > start_s]
            covering = [line for line in self.lines if line.start_s <= start_s and line.end_s >= end_s]
            out = frozenset(line.position for line in covering)
            switched = frozenset(line.position for line in overlapping) - out
            intervals[Topology(out=out, switched=switched)].append(interval)
        return intervals


def _dispatch_times_s(outages: list[Outage], interval_s: int) -> Ints:
    changes_s = {outage.start_s for outage in outages} | {outage.end_s for outage in outages}
    redispatches_s = {second for second in changes_s if 0 < second < DAY_S}
    return np.array(sorted(redispatches_s.union(range(0, DAY_S, interval_s))), dtype=np.intp)
