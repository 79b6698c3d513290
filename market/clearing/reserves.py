"""Reserve requirements:  awards + shortfall = requirement.  The dual is the reserve's price."""

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.market.clearing.auction import AuctionParameters
from gridbid.market.clearing.program import Program, Solution
from gridbid.market.products import RESERVE_PRODUCTS


class Reserves:
    """The requirements of a programme's first `intervals`."""

    def __init__(self, program: Program, parameters: AuctionParameters, intervals: int) -> None:
        self._program = program
        products = [RESERVE_PRODUCTS[need.product] for need in parameters.requirements]
        self.is_up = np.array([product.up for product in products], dtype=bool)
        self.is_down = np.array([product.down for product in products], dtype=bool)
        steps = [
            (each, share, price)
            for each, need in enumerate(parameters.requirements)
            for share, price in parameters.penalties.reserve_steps[need.product]
        ]
        requirement, self._step_share, self._step_price = np.array(steps).reshape(-1, 3).T
        self._step_requirement = requirement.astype(np.intp)
        self._step_is_for = (self._step_requirement[:, None] == np.arange(len(products))).astype(float)
        self.short = program.add_columns(np.arange(intervals)[:, None], cost=self._step_price)
        self._no_mw = np.zeros(self.short.shape)
        self._rows = program.add_rows(np.ones((intervals, len(products)), dtype=bool))
        program.add_terms(self._rows[:, self._step_requirement], self.short)

    def supply(self, columns: Ints, interval: Ints, requirement: Ints) -> None:
        self._program.add_terms(self._rows[interval, requirement], columns)

    def require(self, mw: Floats) -> None:
        """[interval, requirement]"""
        if mw.size:
            self._program.set_row_bounds(self._rows, mw, mw)
            step_mw = mw.take(self._step_requirement, axis=1) * self._step_share
            self._program.set_bounds(self.short, self._no_mw, step_mw)

    def count_shortfall_at(self, least_price: float) -> None:
        self._program.set_costs(self.short, np.maximum(self._step_price, least_price))

    def outcome(self, solution: Solution) -> tuple[Floats, Floats]:
        """Prices and shortfalls, [interval, requirement]."""
        return np.maximum(solution.duals[self._rows], 0.0), solution.values[self.short].dot(self._step_is_for)
