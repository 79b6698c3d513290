"""The search for whole-number commitments, over all of them or only near the relaxed solution."""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.commitment.model import CommitmentModel
from gridbid.market.clearing.program import NoSolutionError, Solution

NEARLY_FULL = 0.9  # a line this loaded in the relaxed solution may well bind in a whole one
SMALL_UNIT_SHARE = 0.06  # of the largest unit: these fill the gaps that rounding leaves, so they stay free
FAR_PRICE_MULTIPLE = 3.0  # of the typical price: a step this far from the margin stays as it is
FAR_COST_SHARE = 0.002  # of the cost: a commitment that would add this much by itself stays as it is

# The cap on nodes ends the search by work done and not by the clock, so that results repeat.
RESTRICTED = {
    "mip_max_nodes": 10,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Search:
    def __init__(self, model: CommitmentModel, hours: int, restricted: bool, gap: float) -> None:
        self._model, self._hours, self._gap, self._restricted = model, hours, gap, restricted
        program, relaxed = model.program, model.balance.solve()
        self.bound = relaxed.cost
        """Proven for the unrestricted problem."""
        self._bounds = program.bounds()
        if restricted:
            program.set_bounds(np.arange(len(relaxed.values)), *self._near(relaxed))
            program.set_options(**RESTRICTED)
        model.balance.watch(model.balance.broken(relaxed, NEARLY_FULL))
        program.make_integer(model.status.is_on[:hours])
        program.set_options(mip_rel_gap=gap)

    def run(self) -> Solution:
        program = self._model.program
        try:
            found = program.solve()
        except NoSolutionError:
            if not self._restricted:
                raise
            self._restricted = False
            program.set_bounds(np.arange(len(self._bounds[0])), *self._bounds)
            program.set_options(mip_max_nodes=np.iinfo(np.int32).max, mip_max_stall_nodes=1)
            found = program.solve()
        if not self._restricted:
            self.bound = max(self.bound, found.bound)
        return found

    def _near(self, relaxed: Solution) -> tuple[Floats, Floats]:
        """Bounds for every column. The solver's time goes with the size of what they leave open."""
        model, values = self._model, relaxed.values
        lower, upper = (bound.copy() for bound in self._bounds)
        is_on, reduced_cost = model.status.is_on, np.abs(model.program.reduced_costs())

        size_mw = model.groups.each(lambda offer: offer.unit.max_mw)
        is_large = (size_mw > SMALL_UNIT_SHARE * size_mw.max()) | (model.groups.hour >= self._hours)
        padded = values[np.concatenate([is_on[:1], is_on, is_on[-1:]])]
        nearby, large = np.array([padded[:-2], padded[1:-1], padded[2:]])[:, is_large], is_on[is_large]
        lower[large] = np.maximum(lower[large], np.floor(nearby.min(axis=0) + 1e-6))
        upper[large] = np.minimum(upper[large], np.ceil(nearby.max(axis=0) - 1e-6))

        typical_price = np.quantile(np.abs(model.balance.prices(relaxed)[0]), 0.75)
        far = np.where(model.program.interval < self._hours, FAR_PRICE_MULTIPLE * typical_price, 0.0) + 1e-6
        far[np.array(model.status)] = np.inf
        far[is_on] = FAR_COST_SHARE * abs(relaxed.cost) + 1e-6
        stays = reduced_cost > far
        lower[stays] = upper[stays] = values[stays]
        return lower, upper
