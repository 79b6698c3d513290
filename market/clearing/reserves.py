"""Reserve requirements, with a stepped demand curve for any shortfall.

For each interval and requirement, in MW:

    Σ awards + Σ shortfall steps = requirement              dual: the reserve's price in $/MWh
    0 ≤ shortfall step ≤ its share × requirement            cost: the step's scarcity price

Products that are deployed together share a unit's ramp. For each of them:

    Σ the unit's awards of that product and of faster ones ≤ ramp rate × that product's response time
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.grid.reserves import ReserveProduct
from gridbid.market.clearing.auction import AuctionParameters
from gridbid.market.clearing.program import Program, Solution


class SharedRamp(NamedTuple):
    """Requirements that one ramp must meet together, within `minutes`."""

    minutes: float
    includes: Flags
    """[requirement]"""


def shared_ramps(products: Sequence[ReserveProduct]) -> list[SharedRamp]:
    """The ramps that several of these products share. A lone product is held by its offer's limit."""
    ramps = {}
    for slowest in products:
        for opposite in ("down", "up"):
            includes = tuple(
                product.deployment == slowest.deployment
                and product.response_minutes <= slowest.response_minutes
                and opposite not in (product.direction, slowest.direction)
                for product in products
            )
            if len({product.name for product in compress(products, includes)}) > 1:
                ramps[includes] = SharedRamp(slowest.response_minutes, np.array(includes))
    return list(ramps.values())


class Reserves:
    """The reserve constraints of a programme's first `intervals`."""

    def __init__(self, program: Program, parameters: AuctionParameters, intervals: int) -> None:
        self._program = program
        products = [requirement.definition for requirement in parameters.requirements]
        self.is_up = np.array([product.is_up for product in products], dtype=bool)
        """[requirement]: whether it takes headroom."""
        self.is_down = np.array([product.is_down for product in products], dtype=bool)
        """[requirement]: whether it takes footroom."""
        self.is_offline = np.array([product.offline for product in products], dtype=bool)
        """[requirement]: whether idle fast-start units may meet it."""
        self.shared_ramps = shared_ramps(products)

        steps = []
        may_run_short = parameters.penalties.shortage_price < np.inf  # a benchmark's constraints are hard
        for position, product in enumerate(products if may_run_short else ()):
            for share, price in product.scarcity_prices:
                steps.append((position, share, price))
        step_requirement, self._step_share, self._step_price = np.array(steps).reshape(-1, 3).T
        self._step_requirement = step_requirement.astype(np.intp)
        is_step_of = self._step_requirement[:, None] == np.arange(len(products))
        self._step_incidence = is_step_of.astype(float)  # [step, requirement]
        # The dual of a requirement that is wholly short, or zero, is not unique. Its top step is one such.
        top_price = (self._step_price[:, None] * is_step_of).max(axis=0, initial=0.0)
        self._max_price = top_price if parameters.penalties.bounds_prices else np.inf

        self.shortfall = program.add_columns(np.arange(intervals)[:, None], cost=self._step_price)
        """Columns, [interval, step]."""
        self._zero_mw = np.zeros(self.shortfall.shape)
        self._rows = program.add_rows(np.ones((intervals, len(products)), dtype=bool))
        program.add_terms(self._rows[:, self._step_requirement], self.shortfall)

    def add_awards(self, columns: Ints, interval: Ints, requirement: Ints) -> None:
        """Count each of `columns` toward its requirement in its interval."""
        self._program.add_terms(self._rows[interval, requirement], columns)

    def set_requirements(self, required_mw: Floats) -> None:
        """Set the requirements, [interval, requirement], and size the shortfall steps to them."""
        if required_mw.size:
            self._program.set_row_bounds(self._rows, required_mw, required_mw)
            step_mw = required_mw.take(self._step_requirement, axis=1) * self._step_share
            self._program.set_bounds(self.shortfall, self._zero_mw, step_mw)

    def set_shortfall_price_floor(self, floor: float) -> None:
        """Charge each shortfall step its scarcity price or `floor`, whichever is higher."""
        self._program.set_costs(self.shortfall, np.maximum(self._step_price, floor))

    def prices(self, solution: Solution) -> Floats:
        """The reserve prices in $/MWh, [interval, requirement]."""
        return np.minimum(np.maximum(solution.duals[self._rows], 0.0), self._max_price)

    def shortfall_mw(self, solution: Solution) -> Floats:
        """The missing reserve, [interval, requirement]."""
        return np.asarray(solution.values[self.shortfall].dot(self._step_incidence))
