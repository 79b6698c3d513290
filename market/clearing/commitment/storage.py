"""The constraints of batteries that the ISO schedules.

In MWh, with η the efficiency of each direction:

    state of charge    level(t) = retention × level(t - 1) + η charge(t) - discharge(t) / η
    final level        level(last hour) + shortfall ≥ final level
"""

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.clearing.balance import PowerBalance
from gridbid.market.clearing.commitment.auction import DayAheadAuction, StorageOffer
from gridbid.market.clearing.program import Solution

SHORTFALL_PRICE = 100.0  # $/MWh for ending under the final level, which is soft so that it cannot shed load


class Storage:
    """The columns and rows of an auction's batteries, [hour, battery]."""

    def __init__(self, balance: PowerBalance, auction: DayAheadAuction) -> None:
        program = balance.program
        self._program = program
        # One record whose fields are arrays by battery.
        stores = StorageOffer._make(np.array(auction.stores).reshape(-1, len(StorageOffer._fields)).T)
        self.participant = np.asarray(stores.participant, dtype=np.intp)

        hour = np.arange(auction.hours)[:, None]
        bus = auction.parameters.bus[self.participant]
        self._charge = program.add_columns(hour, upper=stores.power_mw)
        self._discharge = program.add_columns(hour, upper=stores.power_mw, cost=stores.discharge_cost)
        level = program.add_columns(hour, upper=stores.energy_mwh)
        balance.inject(self._charge, hour, bus, -1.0)
        balance.inject(self._discharge, hour, bus)

        is_first_hour = hour == 0
        carried_mwh = is_first_hour * stores.retention * stores.initial_mwh
        state_of_charge = program.add_rows(np.ones(level.shape, dtype=bool), carried_mwh, carried_mwh)
        program.add_terms(state_of_charge, level)
        program.add_terms(state_of_charge[1:], level[:-1], -stores.retention)
        program.add_terms(state_of_charge, self._charge, -stores.charge_efficiency)
        program.add_terms(state_of_charge, self._discharge, 1 / stores.discharge_efficiency)

        final_level = program.add_rows(np.ones(len(self.participant), dtype=bool), lower=stores.final_mwh)
        shortfall = program.add_columns(auction.hours - 1, upper=stores.final_mwh, cost=SHORTFALL_PRICE)
        program.add_terms(final_level, level[-1])
        program.add_terms(final_level, shortfall)

    def forbid_simultaneous_flows(self, solution: Solution) -> bool:
        """Where a battery charges and discharges at once, fix the lesser at zero. Say whether any did."""
        charge_mw = solution.values[self._charge]
        discharge_mw = solution.values[self._discharge]
        is_simultaneous = np.minimum(charge_mw, discharge_mw) > TOLERANCE_MW
        lesser = np.where(charge_mw < discharge_mw, self._charge, self._discharge)[is_simultaneous]
        zero_mw = np.zeros(len(lesser))
        self._program.set_bounds(lesser, zero_mw, zero_mw)
        return bool(is_simultaneous.any())

    def energy_mw(self, solution: Solution) -> Floats:
        """The batteries' net injections."""
        return solution.values[self._discharge] - solution.values[self._charge]
