"""The convergence of the batteries' schedules to the central optimum, when every day is the same."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridbid.agents.storage.battery import Battery
from gridbid.experiments.studies.pricing.system import FLEET, Result, System, central_optimum_mw
from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError

DEFAULT_DAYS = 12
CONVERGED_GAP = 1e-4  # as a share of the optimal saving


class Convergence(NamedTuple):
    """A run of identical days, compared with the central optimum."""

    result: Result
    optimum_mw: Floats
    no_storage_cost: float
    """The cost of one day, in $."""
    optimal_saving: float
    gap: Floats
    """The share of the optimal saving that is still missed, by day from day 0, on which storage is idle."""

    @property
    def largest_rise(self) -> float:
        """The largest rise of the gap from one day to the next."""
        return float(np.diff(self.gap).max())

    @property
    def days_to_optimum(self) -> int | None:
        """The day from which the gap stays closed, or None if it is open at the end."""
        if self.gap[-1] <= CONVERGED_GAP:
            open_days = np.flatnonzero(self.gap > CONVERGED_GAP)
            return int(open_days[-1]) + 1
        return None

    @property
    def reported_days(self) -> int | str:
        """The days to the optimum, or a description of how far from it the run ended."""
        days_run = len(self.gap) - 1
        return self.days_to_optimum or f"over {days_run}, when {self.gap[-1]:.3%} is missing"


def run_convergence(
    system: System, name: str, days: int = DEFAULT_DAYS, fleet: Sequence[Battery] = FLEET, **keys: Any
) -> Convergence:
    """Run a system whose days are identical. `keys` go to `System.run`."""
    result = system.run(f"constant-{name}", days, fleet, outlook="persistence", **keys)
    optimum_mw = central_optimum_mw(result, fleet)
    no_storage_cost = float(result.cost(result.no_storage_mw[0]))
    optimal_saving = no_storage_cost - float(result.cost(optimum_mw))
    if optimal_saving < 1e-5 * no_storage_cost:
        raise InputError(f"load: is too flat on {system.start} for storage to pay. Choose another start.")
    return Convergence(
        result=result,
        optimum_mw=optimum_mw,
        no_storage_cost=no_storage_cost,
        optimal_saving=optimal_saving,
        gap=np.concatenate([[1.0], 1 - result.saving / optimal_saving]),
    )
