"""The price and the damping fee, both from the objective's expansion about the expected demand.

If devices inject x more in all, an hour's objective changes by  -price × x + Σ rate[n] × xⁿ,  n ≥ 2.
With weights whose reciprocals sum to one, convexity gives

    max(rate × xⁿ, 0)  ≤  Σ over devices of  max(rate × weightⁿ⁻¹ × own changeⁿ, 0),

so the objective cannot rise while no device raises its own bill.
"""

from math import factorial, perm
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.grid.quantities import Floats, Ints


class Fee(NamedTuple):
    """A damping fee: each hour's sum over orders n = 2, 3, ... of  max(rate × (mw - reference_mw)ⁿ, 0)."""

    reference_mw: Floats
    rates: Floats
    """[order - 2, hour], in $ for each MWⁿ."""

    @property
    def orders(self) -> Ints:
        return np.arange(2, len(self.rates) + 2)[:, None]

    def amount(self, mw: Floats, derivative: int = 0) -> Floats:
        """$ by hour for injecting `mw`, or its first or second derivative."""
        change_mw = mw - self.reference_mw
        orders = self.orders
        is_charged = self.rates * np.where(orders % 2, change_mw, 1.0) > 0
        factors = np.array([[perm(order, derivative)] for order in orders.ravel().tolist()])
        by_order = is_charged * factors * self.rates * change_mw ** (orders - derivative)
        return np.asarray(by_order.sum(axis=0))

    def weighted(self, weight: float) -> "Fee":
        return Fee(self.reference_mw.copy(), self.rates * weight ** (self.orders - 1))


def expand(objective: Polynomial, demand_mw: Floats) -> tuple[Floats, Floats]:
    """The hourly price and rates [order - 2, hour]. Odd orders change sign, as injection lowers demand."""
    orders = range(2, max(objective.degree(), 2) + 1)
    rates = [(-1) ** order * objective.deriv(order)(demand_mw) / factorial(order) for order in orders]
    return np.asarray(objective.deriv()(demand_mw)), np.array(rates)


def weights(energy_mwh: Floats, by_size: bool) -> Floats:
    """Each device's weight: the number of devices or, `by_size`, all their capacity over its own."""
    equal = np.full(len(energy_mwh), float(len(energy_mwh)))
    return np.asarray(np.divide(energy_mwh.sum(), energy_mwh, out=equal, where=(energy_mwh > 0) & by_size))
