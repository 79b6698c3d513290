"""A sparse convex quadratic programme, solved by Clarabel's interior-point method.

minimise    linear · x + quadratic · x²
subject to  lower ≤ x ≤ upper,    and for each row  A x = b  or  A x ≤ b
"""

from dataclasses import dataclass
from typing import Literal

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridbid.grid.quantities import Floats, Ints

Status = Literal["solved", "unbounded", "unsolved"]
STATUSES: dict[str, Status] = {"Solved": "solved", "DualInfeasible": "unbounded"}
TOLERANCE = 1e-10  # prices need more digits than Clarabel's defaults give
REDUCED_TOLERANCE = 1e-7  # what a solve that stalls must still meet


@dataclass(frozen=True)
class Solution:
    """The primal and dual solution of a `ConvexProgramme`."""

    status: Status
    values: Floats
    cost: float
    bound: float
    """The dual objective, which is a lower bound on the cost."""
    row_duals: Floats
    """[row]: what one more unit on its right side adds to the cost."""
    bound_duals: Floats
    """[variable]: what relaxing its binding bound by one unit would save."""


class ConvexProgramme:
    """A quadratic programme with a separable objective, built from arrays of variables, rows and terms."""

    def __init__(self) -> None:
        self._variables = np.zeros((4, 0))  # lower bounds, upper bounds, linear costs and quadratic costs
        self._right_sides = np.zeros(0)
        self._is_equality = np.zeros(0, dtype=bool)
        self._terms: list[tuple[Ints, Ints, Floats]] = []  # rows, columns and weights

    def variables(
        self,
        count: int,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        linear: ArrayLike = 0.0,
        quadratic: ArrayLike = 0.0,
    ) -> Ints:
        """Add variables with these bounds and costs, and return their indices."""
        first = self._variables.shape[1]
        added = [np.broadcast_to(values, count) for values in (lower, upper, linear, quadratic)]
        self._variables = np.hstack([self._variables, np.array(added, dtype=float)])
        return first + np.arange(count)

    def rows(self, sense: Literal["=", "<="], right_sides: Floats) -> Ints:
        """Add empty constraints, and return their indices."""
        first = len(self._right_sides)
        self._right_sides = np.concatenate([self._right_sides, right_sides])
        self._is_equality = np.concatenate([self._is_equality, np.full(len(right_sides), sense == "=")])
        return first + np.arange(len(right_sides))

    def add(self, rows: Ints, columns: Ints, weights: ArrayLike) -> None:
        """Add weight × variable to the left side of each row."""
        weight_by_row = np.broadcast_to(np.asarray(weights, dtype=float), len(rows))
        self._terms.append((rows, columns, weight_by_row))

    def solve(self) -> Solution:
        lower, upper, linear, quadratic = self._variables
        row_count = len(self._right_sides)

        # Clarabel has no bounds on variables, so  x ≤ upper  and then  -x ≤ -lower  follow as further rows.
        # Equal bounds leave no interior, so they become one equality.
        right_sides = np.concatenate([self._right_sides, upper, -lower])
        is_fixed = lower == upper
        is_equality = np.concatenate([self._is_equality, is_fixed, np.zeros_like(is_fixed)])
        is_inequality = np.concatenate([~self._is_equality, ~is_fixed, ~is_fixed]) & np.isfinite(right_sides)

        order = np.concatenate([np.flatnonzero(is_equality), np.flatnonzero(is_inequality)])
        cones = [
            clarabel.ZeroConeT(int(is_equality.sum())),
            clarabel.NonnegativeConeT(int(is_inequality.sum())),
        ]
        solver = clarabel.DefaultSolver(
            _hessian(quadratic), linear, self._matrix(order), right_sides[order], cones, _settings()
        )
        result = solver.solve()

        duals = np.zeros(len(right_sides))
        duals[order] = result.z
        upper_duals, lower_duals = duals[row_count:].reshape(2, -1)
        return Solution(
            status=STATUSES.get(str(result.status).removeprefix("Almost"), "unsolved"),
            values=np.array(result.x),
            cost=result.obj_val,
            bound=result.obj_val_dual,
            row_duals=-duals[:row_count],
            bound_duals=np.abs(upper_duals - lower_duals),
        )

    def _matrix(self, order: Ints) -> sparse.csc_matrix:
        """The constraint matrix, extended by the rows of the bounds, with only the rows in `order`."""
        row_count = len(self._right_sides)
        column_count = self._variables.shape[1]
        all_columns = np.arange(column_count)
        rows, columns, weights = map(np.concatenate, zip(*self._terms, strict=True))
        rows = np.concatenate([rows, row_count + np.arange(2 * column_count)])
        columns = np.concatenate([columns, all_columns, all_columns])
        weights = np.concatenate([weights, np.repeat([1.0, -1.0], column_count)])

        position = np.full(row_count + 2 * column_count, -1)
        position[order] = np.arange(len(order))
        is_kept = position[rows] >= 0
        cells = position[rows[is_kept]], columns[is_kept]
        return sparse.csc_matrix((weights[is_kept], cells), shape=(len(order), column_count))


def _hessian(quadratic: Floats) -> sparse.csc_matrix:
    """The diagonal matrix P for which  ½ xᵀ P x = quadratic · x²."""
    size = len(quadratic)
    nonzero = np.flatnonzero(quadratic)
    return sparse.csc_matrix((2 * quadratic[nonzero], (nonzero, nonzero)), shape=(size, size))


def _settings() -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    settings.tol_gap_abs = TOLERANCE
    settings.tol_gap_rel = TOLERANCE
    settings.tol_feas = TOLERANCE
    settings.reduced_tol_gap_abs = REDUCED_TOLERANCE
    settings.reduced_tol_gap_rel = REDUCED_TOLERANCE
    settings.reduced_tol_feas = REDUCED_TOLERANCE
    return settings
