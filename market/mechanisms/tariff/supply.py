"""The supply curve of the operator's own units: one zone, in merit order, with no commitment and no ramps."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.grid.quantities import Floats
from gridbid.grid.units import CostCurve

FIT_DEGREE = 4  # a higher one fits the IEEE 24-bus and RTS-GMLC fleets little better
FIT_POINTS = 201


class Supply:
    """The merit order of the units' curves of cost, or of emissions.

    The steps at one price form a block, which they share in proportion to their widths.
    """

    def __init__(self, curves: Sequence[CostCurve]) -> None:
        steps = [(unit, *step) for unit, curve in enumerate(curves) for step in curve.steps]
        unit, start_mw, end_mw, price = np.array(steps, dtype=float).reshape(-1, 4).T
        self._prices, block = np.unique(price, return_inverse=True)
        self._width_mw = np.zeros((len(self._prices), len(curves)))
        """[block, unit]"""
        np.add.at(self._width_mw, (block, unit.astype(np.intp)), end_mw - start_mw)
        self._min_mw = np.array([min(curve.points[0][0], 0.0) for curve in curves])
        self._block_mw = self._width_mw.sum(axis=1)
        self._breakpoints_mw = self._min_mw.sum() + np.concatenate([[0.0], self._block_mw.cumsum()])
        self.capacity_mw = float(self._breakpoints_mw[-1])

    def output_mw(self, demand_mw: Floats) -> Floats:
        """The units' outputs, on a new last axis, that come as near to each demand as they can."""
        share = ((demand_mw[..., None] - self._breakpoints_mw[:-1]) / self._block_mw).clip(0.0, 1.0)
        return np.asarray(self._min_mw + share @ self._width_mw)

    def polynomial(self) -> Polynomial:
        """The least-squares fit of the whole curve. No coefficient is negative, so it is convex and rises."""
        from scipy.optimize import nnls

        totals = np.concatenate([[0.0], (self._prices * self._block_mw).cumsum()])
        share = np.linspace(0.0, 1.0, FIT_POINTS)
        amount = np.interp(share * self.capacity_mw, self._breakpoints_mw, totals)
        fitted, _ = nnls(np.vander(share, FIT_DEGREE + 1, increasing=True), amount - amount[0])
        fitted[fitted < 1e-9 * fitted.max()] = 0.0
        return Polynomial(fitted / self.capacity_mw ** np.arange(FIT_DEGREE + 1)).trim()
