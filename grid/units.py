"""Generating units that can be committed, and what they cost to run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from gridbid.grid.quantities import Floats


@dataclass(frozen=True)
class CostCurve:
    """A convex, piecewise-linear cost curve, as points (MW, $ an hour) from minimum to maximum output."""

    points: tuple[tuple[float, float], ...]

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> Self:
        """Return the lower convex hull of `points`: the highest convex curve that lies on or under them."""
        hull: list[tuple[float, float]] = []
        for mw, cost in sorted(points):
            if hull and mw - hull[-1][0] < 1e-9:
                continue  # of two points at one output, the first is kept
            while len(hull) > 1 and _is_on_or_above_chord(hull[-2], hull[-1], (mw, cost)):
                hull.pop()
            hull.append((float(mw), float(cost)))
        return cls(tuple(hull))

    @classmethod
    def polynomial(cls, coefficients: Iterable[float], min_mw: float, max_mw: float, steps: int = 3) -> Self:
        """Approximate a polynomial by chords of equal width. `coefficients` run from the constant upward."""
        mw = np.linspace(min_mw, max_mw, steps + 1)
        costs = np.zeros(steps + 1)
        for coefficient in reversed(list(coefficients)):  # Horner's method
            costs = costs * mw + coefficient
        return cls.through(zip(mw.tolist(), costs.round(9).tolist(), strict=True))

    @cached_property
    def steps(self) -> tuple[tuple[float, float, float], ...]:
        """The marginal cost, as steps (from MW, to MW, $/MWh). Like an offer, the first reaches down to 0."""
        if len(self.points) == 1:
            mw, cost = self.points[0]
            if not mw:
                return ()
            return ((min(mw, 0.0), max(mw, 0.0), cost / mw),)
        steps = [(left[0], right[0], _slope(left, right)) for left, right in pairwise(self.points)]
        from_mw, to_mw, price = steps[0]
        steps[0] = (min(from_mw, 0.0), to_mw, price)
        return tuple(steps)

    @cached_property
    def no_load_cost(self) -> float:
        """The cost of being on, in $ an hour: the part of the curve that the steps do not account for."""
        mw, cost = self.points[0]
        return cost - float(self.energy_cost(np.array(mw)))

    def energy_cost(self, mw: Floats, is_on: Floats | float = 1.0) -> Floats:
        """Return the area under the steps from zero to `mw`, in $ an hour.

        A fractional `is_on` scales the widths of the steps.
        """
        cost = np.zeros(np.shape(mw))
        for from_mw, to_mw, price in self.steps:
            if price:
                clipped_mw = np.minimum(np.maximum(mw, from_mw * is_on), to_mw * is_on)
                nearest_zero_mw = min(max(0.0, from_mw), to_mw)  # a step may lie below zero
                cost += price * (clipped_mw - nearest_zero_mw * is_on)
        return cost


def _is_on_or_above_chord(
    left: tuple[float, float], middle: tuple[float, float], right: tuple[float, float]
) -> bool:
    """Whether `middle` lies on or above the line from `left` to `right`."""
    return _slope(left, middle) >= _slope(middle, right)


def _slope(left: tuple[float, float], right: tuple[float, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


@dataclass(frozen=True)
class Unit:
    """A generating unit that is committed on or off. When on, it runs between the ends of its cost curve."""

    name: str
    bus: int
    cost: CostCurve
    fuel: str = "other"
    start_costs: tuple[tuple[float, float], ...] = ((0.0, 0.0),)
    """The start-up costs, as (hours offline from which it applies, $), from hottest to coldest."""
    stop_cost: float = 0.0
    ramp_mw_per_min: float = math.inf
    ramp_down_mw_per_min: float | None = None
    """None means the same as the upward ramp rate."""
    start_limit_mw: float | None = None
    """The highest output in the first interval on. None means the minimum plus half an interval's ramp."""
    stop_limit_mw: float | None = None
    """The highest output in the last interval on. None means the same as for a start."""
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    must_run: bool = False
    fast_start: bool = False
    reserve_products: tuple[str, ...] = ("spinning", "regulation", "flex_up", "flex_down")
    initial_hours: float = -math.inf
    """How long it has been on (positive) or off (negative) when the run begins."""
    initial_mw: float = 0.0
    mttf_hours: float = math.inf
    mttr_hours: float = 0.0
    co2: CostCurve | None = None
    """Emissions in tonnes an hour against output, if the case gives emission rates."""

    @property
    def min_mw(self) -> float:
        return self.cost.points[0][0]

    @property
    def max_mw(self) -> float:
        return self.cost.points[-1][0]

    def start_cost(self, hours_offline: float) -> float:
        """Return the cost in $ of a start after `hours_offline`."""
        reached = [cost for hours, cost in self.start_costs if hours <= hours_offline]
        return reached[-1] if reached else self.start_costs[0][1]

    def with_carbon_price(self, price_per_tonne: float) -> Self:
        """Return a copy whose cost curve includes what the unit pays for its emissions."""
        if not (self.co2 and price_per_tonne):
            return self
        breakpoints_mw = np.unique([mw for mw, _ in (*self.cost.points, *self.co2.points)])
        is_in_range = (breakpoints_mw >= self.min_mw) & (breakpoints_mw <= self.max_mw)
        output_mw = breakpoints_mw[is_in_range]
        running_cost = self.cost.no_load_cost + self.cost.energy_cost(output_mw)
        tonnes = self.co2.no_load_cost + self.co2.energy_cost(output_mw)
        total_cost = running_cost + price_per_tonne * tonnes
        return replace(self, cost=CostCurve.through(zip(output_mw, total_cost, strict=True)))

    def without_commitment(self) -> Self:
        """Return a copy that is always on and can run from zero, with the same steps and no fixed costs."""
        step_ends_mw = [to_mw for _, to_mw, _ in self.cost.steps]
        output_mw = np.array([min(self.min_mw, 0.0), *step_ends_mw])

        def from_zero(curve: CostCurve) -> CostCurve:
            costs = curve.energy_cost(output_mw)
            return CostCurve.through(zip(output_mw.tolist(), costs.tolist(), strict=True))

        return replace(
            self,
            cost=from_zero(self.cost),
            co2=from_zero(self.co2) if self.co2 else None,
            start_costs=((0.0, 0.0),),
            stop_cost=0.0,
            start_limit_mw=None,
            stop_limit_mw=None,
            min_up_hours=0.0,
            min_down_hours=0.0,
            must_run=True,
            initial_hours=math.inf,
        )
