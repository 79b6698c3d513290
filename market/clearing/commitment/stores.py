"""Batteries that the ISO schedules.

level(t) = retention × level(t - 1) + charge efficiency × charge(t) - discharge(t) / discharge efficiency
"""

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.clearing.balance import Balance
from gridbid.market.clearing.commitment.auction import DayAheadAuction, Store
from gridbid.market.clearing.program import Solution

SHORTFALL_PRICE = 100.0  # $/MWh for ending under the final level, which is soft so that it cannot shed load


class Stores:
    def __init__(self, balance: Balance, auction: DayAheadAuction) -> None:
        self._program = program = balance.program
        store = Store(*np.array(auction.stores).reshape(-1, len(Store._fields)).T)
        self.participant = np.asarray(store.participant, dtype=np.intp)
        hour = np.arange(auction.hours)[:, None]
        self._charge = program.add_columns(hour, upper=store.power_mw)
        self._discharge = program.add_columns(hour, upper=store.power_mw, cost=store.discharge_cost)
        level = program.add_columns(hour, upper=store.energy_mwh)
        balance.inject(self._charge, hour, auction.parameters.bus[self.participant], -1.0)
        balance.inject(self._discharge, hour, auction.parameters.bus[self.participant])

        carried_mwh = (hour == 0) * store.retention * store.initial_mwh
        rows = program.add_rows(np.ones(level.shape, dtype=bool), carried_mwh, carried_mwh)
        program.add_terms(rows, level)
        program.add_terms(rows[1:], level[:-1], -store.retention)
        program.add_terms(rows, self._charge, -store.charge_efficiency)
        program.add_terms(rows, self._discharge, 1 / store.discharge_efficiency)

        final = program.add_rows(np.ones(len(self.participant), dtype=bool), lower=store.final_mwh)
        program.add_terms(final, level[-1])
        program.add_terms(final, program.add_columns(auction.hours - 1, 0, store.final_mwh, SHORTFALL_PRICE))

    def forbid_burning(self, solution: Solution) -> bool:
        """Wherever a battery charges and discharges at once, close the lesser. Say whether any did."""
        charge_mw, discharge_mw = solution.values[self._charge], solution.values[self._discharge]
        burning = np.minimum(charge_mw, discharge_mw) > TOLERANCE_MW
        lesser = np.where(charge_mw < discharge_mw, self._charge, self._discharge)[burning]
        self._program.set_bounds(lesser, np.zeros(len(lesser)), np.zeros(len(lesser)))
        return bool(burning.any())

    def energy_mw(self, solution: Solution) -> Floats:
        return solution.values[self._discharge] - solution.values[self._charge]
