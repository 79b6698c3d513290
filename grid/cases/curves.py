"""Cost points as cases publish them, fitted to a unit's range."""

from collections.abc import Sequence

import numpy as np

from gridbid.grid.units import CostCurve

Points = Sequence[tuple[float, float]]


def over_range(points: Points, min_mw: float, max_mw: float) -> list[tuple[float, float]]:
    """`points`, whose MW must rise, cut at the two outputs or extended to them along the end segments."""

    def value_at(mw: float) -> float:
        if len(points) == 1:
            return points[0][1] * (mw / points[0][0] if points[0][0] else 1.0)
        right = min(max(sum(x < mw for x, _ in points), 1), len(points) - 1)
        (left_mw, left_value), (right_mw, right_value) = points[right - 1], points[right]
        return left_value + (right_value - left_value) * (mw - left_mw) / (right_mw - left_mw)

    margin_mw = 1e-4 * (max_mw - min_mw)  # published breakpoints are rounded
    inner = [mw for mw, _ in points if min_mw + margin_mw < mw < max_mw - margin_mw]
    return [(mw, value_at(mw)) for mw in sorted({min_mw, *inner, max_mw})]


def is_convex(points: Points) -> bool:
    """To within the rounding of published figures."""
    mw, costs = np.array(points).T
    hull = np.interp(mw, *np.array(CostCurve.through(points).points).T)
    return bool(np.all(costs - hull <= 1e-5 * np.abs(costs).max() + 1e-9))
