"""A unit's ramp, start-up and shut-down limits over one interval."""

from typing import NamedTuple, Self

from gridbid.grid.units import Unit


class Ramps(NamedTuple):
    """The limits on a unit's output above its minimum, in MW an interval."""

    up_mw: float
    down_mw: float
    start_mw: float
    """The start-up limit: the most above minimum in the first interval on."""
    stop_mw: float
    """The shut-down limit: the most above minimum in the last interval on."""

    @classmethod
    def of(cls, unit: Unit, hours: float) -> Self:
        """The limits of `unit` for an interval of `hours`."""
        down_mw_per_min = unit.ramp_down_mw_per_min
        if down_mw_per_min is None:
            down_mw_per_min = unit.ramp_mw_per_min
        up_mw = unit.ramp_mw_per_min * 60 * hours
        down_mw = down_mw_per_min * 60 * hours
        start_mw = _transition_limit_mw(unit.start_limit_mw, unit.min_mw, up_mw)
        stop_mw = _transition_limit_mw(unit.stop_limit_mw, unit.min_mw, down_mw)
        range_mw = unit.max_mw - unit.min_mw
        return cls(
            up_mw=min(max(up_mw, 0.0), range_mw),
            down_mw=min(max(down_mw, 0.0), range_mw),
            start_mw=min(max(start_mw, 0.0), range_mw),
            stop_mw=min(max(stop_mw, 0.0), range_mw),
        )


def _transition_limit_mw(stated_mw: float | None, min_mw: float, ramp_mw: float) -> float:
    """A start-up or shut-down limit above minimum, from the limit that the case states, if any."""
    if stated_mw is None:
        # A unit that starts at its minimum and ramps through the interval averages half a ramp above it.
        return ramp_mw / 2
    return min(stated_mw - min_mw, ramp_mw)
