"""The linear programme of a price-taking battery that trades energy and reserve at known prices."""

from collections.abc import Mapping

import numpy as np

from gridbid.agents.storage.battery import Battery
from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats, Ints
from gridbid.grid.reserves import ReserveProduct
from gridbid.market.clearing.program import Program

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
        reserve_prices: Mapping[ReserveProduct, Floats],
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
        self.reserve_mw = {product.name: values[columns] for product, columns in reserves.items()}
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

    def _add_reserve_limits(self, reserves: dict[ReserveProduct, Ints], level: Ints) -> None:
        """Back reserve with power beside the energy, and with charge or room at both ends of its period."""
        battery = self._battery
        up = [product for product in reserves if product.is_up]
        down = [product for product in reserves if product.is_down]

        def limit(columns: Ints, sign: float, per_mw: dict[ReserveProduct, float], upper: float) -> None:
            """Require sign · columns + the sum of per_mw · each reserve held ≤ upper, in every period."""
            rows = self._program.add_rows(self._all_periods, upper=upper)
            self._program.add_terms(rows, columns, sign)
            for product, coefficient in per_mw.items():
                self._program.add_terms(rows, reserves[product], coefficient)

        limit(self._discharge, 1.0, per_mw=dict.fromkeys(up, 1.0), upper=battery.power_mw)
        limit(self._charge, 1.0, per_mw=dict.fromkeys(down, 1.0), upper=battery.power_mw)
        charge_mwh_per_mw = {product: product.sustain_hours / battery.discharge_efficiency for product in up}
        room_mwh_per_mw = {product: product.sustain_hours * battery.charge_efficiency for product in down}
        for boundary in (level[:-1], level[1:]):
            limit(boundary, -1.0, per_mw=charge_mwh_per_mw, upper=0.0)
            limit(boundary, 1.0, per_mw=room_mwh_per_mw, upper=battery.energy_mwh)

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
