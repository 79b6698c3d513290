"""A price taker's best schedule of energy and reserve for known prices."""

from collections.abc import Mapping

import numpy as np

from gridbid.agents.storage.battery import RESERVE_HOURS, Battery
from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats, Ints
from gridbid.market.clearing.program import Program
from gridbid.market.products import RESERVE_PRODUCTS

MOST_NODES = 200


class Plan:
    """In periods of `hours`. Each MWh left at the end is worth `final_value`."""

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
        self._battery, self._program = battery, Program(presolve="off")
        program, period = self._program, np.zeros(len(price))
        self._always = np.ones(len(price), dtype=bool)
        self._charge = program.add_columns(period, upper=battery.power_mw, cost=price * hours)
        self._discharge = program.add_columns(
            period, upper=battery.power_mw, cost=(wear_cost - price) * hours
        )
        level = np.concatenate(
            [
                program.add_columns([0], stored_mwh, stored_mwh),
                program.add_columns(period, upper=battery.energy_mwh),
            ]
        )
        program.add_costs(level[-1:], np.array([-final_value]))
        moves = program.add_rows(self._always, 0.0, 0.0)
        program.add_terms(moves, level[1:], -1.0)
        program.add_terms(moves, level[:-1], battery.retention**hours)
        program.add_terms(moves, self._charge, battery.charge_efficiency * hours)
        program.add_terms(moves, self._discharge, -hours / battery.discharge_efficiency)
        reserves = {
            product: program.add_columns(period, cost=-x * hours) for product, x in reserve_prices.items()
        }
        if reserves:
            self._back(reserves, level)

        either_way = program.add_rows(price < 0, upper=battery.power_mw)
        program.add_terms(either_way, np.array([self._charge, self._discharge]))

        solution = program.solve()
        if (np.minimum(solution.values[self._charge], solution.values[self._discharge]) > TOLERANCE_MW).any():
            self._choose_a_direction(price < 0)
            solution = program.solve()
        values = solution.values
        self.energy_mw: Floats = values[self._discharge] - values[self._charge]
        self.reserve_mw: dict[str, Floats] = {product: values[x] for product, x in reserves.items()}
        self.income = -solution.cost

    def _back(self, reserves: dict[str, Ints], level: Ints) -> None:
        """Reserve needs power beside the energy, and charge or room at both ends of its period."""
        battery, program = self._battery, self._program
        up = [columns for product, columns in reserves.items() if RESERVE_PRODUCTS[product].up]
        down = [columns for product, columns in reserves.items() if RESERVE_PRODUCTS[product].down]
        up_mwh, down_mwh = (
            RESERVE_HOURS / battery.discharge_efficiency,
            RESERVE_HOURS * battery.charge_efficiency,
        )
        limits = [
            (self._discharge, 1.0, up, 1.0, battery.power_mw),
            (self._charge, 1.0, down, 1.0, battery.power_mw),
        ]
        for end in (level[:-1], level[1:]):
            limits += [(end, -1.0, up, up_mwh, 0.0), (end, 1.0, down, down_mwh, battery.energy_mwh)]
        for columns, sign, held, need, most in limits:
            room = program.add_rows(self._always, upper=most)
            program.add_terms(room, columns, sign)
            for reserve in held:
                program.add_terms(room, reserve, need)

    def _choose_a_direction(self, where: Flags) -> None:
        """At a negative price it would pay to burn energy by charging and discharging at once."""
        program, power_mw = self._program, self._battery.power_mw
        is_charging = program.add_columns(np.zeros(np.count_nonzero(where)), upper=1.0)
        for columns, coefficient, most in (
            (self._charge, -power_mw, 0.0),
            (self._discharge, power_mw, power_mw),
        ):
            rows = program.add_rows(where, upper=most)[where]
            program.add_terms(rows, columns[where])
            program.add_terms(rows, is_charging, coefficient)
        program.make_integer(is_charging)
        program.set_options(mip_rel_gap=1e-6, mip_max_nodes=MOST_NODES)
