"""How far a unit's output above its minimum may move in one interval."""

from typing import NamedTuple, Self

from gridbid.grid.units import Unit


class Ramps(NamedTuple):
    up_mw: float
    down_mw: float
    start_mw: float
    """The most above minimum in the first interval on."""
    stop_mw: float
    """The most above minimum in the last."""

    @classmethod
    def of(cls, unit: Unit, hours: float) -> Self:
        """A unit that starts at its minimum and ramps through the interval averages half a ramp above it."""
        range_mw = unit.max_mw - unit.min_mw
        rate_down = unit.ramp_mw_per_min if unit.ramp_down_mw_per_min is None else unit.ramp_down_mw_per_min
        up_mw, down_mw = unit.ramp_mw_per_min * 60 * hours, rate_down * 60 * hours
        start_mw = up_mw / 2 if unit.start_limit_mw is None else min(unit.start_limit_mw - unit.min_mw, up_mw)
        stop_mw = (
            down_mw / 2 if unit.stop_limit_mw is None else min(unit.stop_limit_mw - unit.min_mw, down_mw)
        )
        return cls(*(min(max(mw, 0.0), range_mw) for mw in (up_mw, down_mw, start_mw, stop_mw)))
