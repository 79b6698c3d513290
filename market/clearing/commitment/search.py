"""The search for whole-number commitments, over all of them or only near the relaxed solution."""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.commitment.model import CommitmentModel
from gridbid.market.clearing.program import NoSolutionError, Solution

NEARLY_FULL = 0.9  # a line this loaded in the relaxed solution may well bind in a whole one
SMALL_UNIT_SHARE = 0.06  # of the largest unit: these fill the gaps that rounding leaves, so they stay free
MOST_NODES = 200  # ends a restricted search by work done and not by the clock, so that results repeat


class Search:
    def __init__(self, model: CommitmentModel, hours: int, restricted: bool, gap: float) -> None:
        self._model, self._restricted = model, restricted
        groups, program = model.groups, model.program
        relaxed = model.balance.solve()
        model.balance.watch(model.balance.broken(relaxed, NEARLY_FULL))
        self.bound = relaxed.cost
        """Proven for the unrestricted problem."""

        self._is_on = model.status.is_on[:hours]
        self._least = groups.total(lambda offer: offer.least_on)[:hours]
        self._most = groups.total(lambda offer: offer.most_on)[:hours]
        program.make_integer(self._is_on)
        program.set_options(mip_rel_gap=gap, mip_allow_restart=not restricted)
        if restricted:
            size_mw = groups.each(lambda offer: offer.unit.max_mw)[:hours]
            is_free = size_mw <= SMALL_UNIT_SHARE * size_mw.max()
            least, most = (near[:hours] for near in _neighbourhood(relaxed.values[model.status.is_on]))
            program.set_bounds(
                self._is_on,
                np.where(is_free, self._least, np.maximum(self._least, least)),
                np.where(is_free, self._most, np.minimum(self._most, most)),
            )
            program.set_options(mip_max_nodes=MOST_NODES)

    def run(self) -> Solution:
        program = self._model.program
        try:
            found = program.solve()
        except NoSolutionError:
            if not self._restricted:
                raise
            self._restricted = False
            program.set_bounds(self._is_on, self._least, self._most)
            program.set_options(mip_max_nodes=np.iinfo(np.int32).max)
            found = program.solve()
        if not self._restricted:
            self.bound = max(self.bound, found.bound)
        return found


def _neighbourhood(is_on: Floats) -> tuple[Floats, Floats]:
    """The floor and the ceiling of each hour's relaxed commitment and of the hours beside it."""
    padded = np.concatenate([is_on[:1], is_on, is_on[-1:]])
    nearby = np.array([padded[:-2], is_on, padded[2:]])
    return np.floor(nearby.min(axis=0) + 1e-6), np.ceil(nearby.max(axis=0) - 1e-6)
