"""The linear programme of a price-taking battery that trades energy and reserve at known prices."""

from collections.abc import Mapping

import numpy as np

from gridbid.agents.storage.battery import RESERVE_HOURS, Battery
from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats, Ints
from gridbid.market.clearing.program import Program
from gridbid.market.products import RESERVE_PRODUCTS

MAX_NODES = 200  # of the branch-and-bound search


class ArbitragePlan:
    """A battery's most profitable schedule at known prices, which is solved on construction.

    Each period lasts `hours`, and each MWh left at the end is worth `final_value`. The results are
    `energy_mw` by period, `reserve_mw` by product and period, and `income`.
    """

    def __init__(
        self,
        battery: Battery,
        stored_mwh: float,
        wear_cost: float,
        price: Floats,
        reserve_prices: Mapping[str, Floats],
        hours: float = 1.0,
        final_value: float = 0.0,
    ) -> None:
        program = Program(presolve="off")
        self._program = program
        self._battery = battery
        self._all_periods = np.ones(len(price), dtype=bool)

        by_period = np.zeros(len(price))
        self._charge = program.add_columns(by_period, upper=battery.power_mw, cost=price * hours)
        self._discharge = program.add_columns(
            by_period, upper=battery.power_mw, cost=(wear_cost - price) * hours
        )
        first_level = program.add_columns([0], stored_mwh, stored_mwh)
        later_levels = program.add_columns(by_period, upper=battery.energy_mwh)
        level = np.concatenate([first_level, later_levels])
        program.add_costs(level[-1:], np.array([-final_value]))
        self._add_energy_balance(level, hours)

        reserves = {}
        for product, reserve_price in reserve_prices.items():
            reserves[product] = program.add_columns(by_period, cost=-reserve_price * hours)
        if reserves:
            self._add_reserve_limits(reserves, level)

        # At a negative price it would pay to burn energy by charging and discharging at once.
        is_negative = price < 0
        shared_power = program.add_rows(is_negative, upper=battery.power_mw)
        program.add_terms(shared_power, np.array([self._charge, self._discharge]))

        solution = program.solve()
        overlap_mw = np.minimum(solution.values[self._charge], solution.values[self._discharge])
        if (overlap_mw > TOLERANCE_MW).any():
            self._forbid_simultaneous_flows(is_negative)
            solution = program.solve()

        values = solution.values
        self.energy_mw: Floats = values[self._discharge] - values[self._charge]
        self.reserve_mw = {product: values[columns] for product, columns in reserves.items()}
        self.income = -solution.cost

    def _add_energy_balance(self, level: Ints, hours: float) -> None:
        """Tie each period's final charge to its first, through self-discharge and the two flows."""
        battery = self._battery
        program = self._program
        balance = program.add_rows(self._all_periods, 0.0, 0.0)
        program.add_terms(balance, level[1:], -1.0)
        program.add_terms(balance, level[:-1], battery.retention**hours)
        program.add_terms(balance, self._charge, battery.charge_efficiency * hours)
        program.add_terms(balance, self._discharge, -hours / battery.discharge_efficiency)

    def _add_reserve_limits(self, reserves: dict[str, Ints], level: Ints) -> None:
        """Back reserve with power beside the energy, and with charge or room at both ends of its period."""
        battery = self._battery
        up = [columns for product, columns in reserves.items() if RESERVE_PRODUCTS[product].up]
        down = [columns for product, columns in reserves.items() if RESERVE_PRODUCTS[product].down]

        def limit(columns: Ints, sign: float, held: list[Ints], per_mw: float, upper: float) -> None:
            """Require sign · columns + per_mw · the sum of the reserves held ≤ upper, in every period."""
            rows = self._program.add_rows(self._all_periods, upper=upper)
            self._program.add_terms(rows, columns, sign)
            for reserve in held:
                self._program.add_terms(rows, reserve, per_mw)

        limit(self._discharge, 1.0, up, per_mw=1.0, upper=battery.power_mw)
        limit(self._charge, 1.0, down, per_mw=1.0, upper=battery.power_mw)
        charge_mwh_per_mw = RESERVE_HOURS / battery.discharge_efficiency
        room_mwh_per_mw = RESERVE_HOURS * battery.charge_efficiency
        for boundary in (level[:-1], level[1:]):
            limit(boundary, -1.0, up, per_mw=charge_mwh_per_mw, upper=0.0)
            limit(boundary, 1.0, down, per_mw=room_mwh_per_mw, upper=battery.energy_mwh)

    def _forbid_simultaneous_flows(self, where: Flags) -> None:
        """Add a binary variable that chooses between charging and discharging in the given periods."""
        program = self._program
        power_mw = self._battery.power_mw
        is_charging = program.add_columns(np.zeros(np.count_nonzero(where)), upper=1.0)

        charge_limit = program.add_rows(where, upper=0.0)[where]
        program.add_terms(charge_limit, self._charge[where])
        program.add_terms(charge_limit, is_charging, -power_mw)

        discharge_limit = program.add_rows(where, upper=power_mw)[where]
        program.add_terms(discharge_limit, self._discharge[where])
        program.add_terms(discharge_limit, is_charging, power_mw)

        program.make_integer(is_charging)
        program.set_options(mip_rel_gap=1e-6, mip_max_nodes=MAX_NODES)
