"""Helpers for piecewise-linear curves as cases publish them: a list of (MW, value) points."""

from collections.abc import Sequence

import numpy as np

from gridbid.grid.units import CostCurve

Points = Sequence[tuple[float, float]]


def fit_to_range(points: Points, min_mw: float, max_mw: float) -> list[tuple[float, float]]:
    """Cut or extend a curve so that it runs from `min_mw` to `max_mw`. The MW of `points` must rise."""
    margin_mw = 1e-4 * (max_mw - min_mw)  # published breakpoints are rounded
    inner_mw = [mw for mw, _ in points if min_mw + margin_mw < mw < max_mw - margin_mw]
    breakpoints_mw = sorted({min_mw, *inner_mw, max_mw})
    return [(mw, _interpolate(points, mw)) for mw in breakpoints_mw]


def is_convex(points: Points) -> bool:
    """Whether a cost curve is convex, to within the rounding of published figures."""
    mw, costs = np.array(points).T
    hull_mw, hull_costs = np.array(CostCurve.through(points).points).T
    above_hull = costs - np.interp(mw, hull_mw, hull_costs)
    tolerance = 1e-5 * np.abs(costs).max() + 1e-9
    return bool(np.all(above_hull <= tolerance))


def _interpolate(points: Points, mw: float) -> float:
    """Return the curve's value at `mw`. The end segments extend outward, and a lone point scales with MW."""
    if len(points) == 1:
        point_mw, value = points[0]
        return value * (mw / point_mw) if point_mw else value
    points_below = sum(point_mw < mw for point_mw, _ in points)
    right = min(max(points_below, 1), len(points) - 1)
    left_mw, left_value = points[right - 1]
    right_mw, right_value = points[right]
    return left_value + (right_value - left_value) * (mw - left_mw) / (right_mw - left_mw)
