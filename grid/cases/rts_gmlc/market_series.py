"""A quantity's pair of time series: one for the day-ahead market, and one for real time."""

from datetime import date
from typing import NamedTuple

import numpy as np

from gridbid.grid.profiles import Recorded
from gridbid.grid.quantities import Floats

# The format's names for the two markets, which it calls simulations.
DAY_AHEAD = "DAY_AHEAD"
REAL_TIME = "REAL_TIME"
MARKETS = (DAY_AHEAD, REAL_TIME)


class MarketSeries(NamedTuple):
    """Day-ahead forecasts and real-time actuals, each as [day, step] from the case's first day."""

    forecasts_mw: Floats
    actuals_mw: Floats

    def minimum(self, other: "MarketSeries") -> "MarketSeries":
        """Return the lower of the two at each step."""
        return self._combine(np.minimum, other)

    def maximum(self, other: "MarketSeries") -> "MarketSeries":
        """Return the higher of the two at each step."""
        return self._combine(np.maximum, other)

    def is_zero(self) -> bool:
        return not (self.forecasts_mw.any() or self.actuals_mw.any())

    def to_profile(self, first_day: date, capacity_mw: float = np.inf) -> Recorded:
        return Recorded(
            first_day=first_day,
            forecasts_mw=self.forecasts_mw,
            actuals_mw=self.actuals_mw,
            capacity_mw=capacity_mw,
        )

    def _combine(self, function: np.ufunc, other: "MarketSeries") -> "MarketSeries":
        return MarketSeries(
            forecasts_mw=_apply_aligned(function, self.forecasts_mw, other.forecasts_mw),
            actuals_mw=_apply_aligned(function, self.actuals_mw, other.actuals_mw),
        )


def _apply_aligned(function: np.ufunc, left: Floats, right: Floats) -> Floats:
    """Apply `function` step by step, over the days that both arrays cover and at a step that fits both."""
    days = min(len(left), len(right))
    steps = np.lcm(left.shape[1], right.shape[1])
    aligned_left = left[:days].repeat(steps // left.shape[1], axis=1)
    aligned_right = right[:days].repeat(steps // right.shape[1], axis=1)
    result: Floats = function(aligned_left, aligned_right)
    return result
