"""A price taker's best schedule of energy and reserve for known prices, as a linear programme."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gridbid.agents.storage.battery import RESERVE_HOURS, Battery
from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import RESERVE_PRODUCTS
from gridbid.market.clearing.program import Program


class Plan(NamedTuple):
    energy_mw: Floats
    reserve_mw: dict[str, Floats]


def best_plan(
    battery: Battery,
    stored_mwh: float,
    wear_cost: float,
    price: Floats,
    reserve_prices: Mapping[str, Floats],
    final_value: float,
) -> Plan:
    """By hour. Each MWh left at the end is worth `final_value`."""
    program, hour = Program(len(price)), np.arange(len(price))
    always, power_mw = np.ones(len(price), dtype=bool), battery.power_mw
    charge = program.add_columns(hour, upper=power_mw, cost=price)
    # At a negative price the programme would burn energy by doing both at once, which the battery cannot.
    discharge = program.add_columns(hour, upper=power_mw * (price >= 0), cost=wear_cost - price)
    start = program.add_columns([0], stored_mwh, stored_mwh)
    end = program.add_columns(hour, upper=battery.energy_mwh, cost=-final_value * (hour == hour[-1]))
    before = np.concatenate([start, end[:-1]])
    moves = program.add_rows(always, 0.0, 0.0)
    for columns, coefficient in (
        (end, -1.0),
        (before, battery.retention),
        (charge, battery.charge_efficiency),
        (discharge, -1 / battery.discharge_efficiency),
    ):
        program.add_terms(moves, columns, coefficient)

    reserves = {
        product: program.add_columns(hour, cost=-prices) for product, prices in reserve_prices.items()
    }
    up = [columns for product, columns in reserves.items() if RESERVE_PRODUCTS[product].up]
    down = [columns for product, columns in reserves.items() if RESERVE_PRODUCTS[product].down]
    up_mwh, down_mwh = RESERVE_HOURS / battery.discharge_efficiency, RESERVE_HOURS * battery.charge_efficiency
    limits = [(discharge, 1.0, up, 1.0, power_mw), (charge, 1.0, down, 1.0, power_mw)]
    for level in (before, end):
        limits += [(level, -1.0, up, up_mwh, 0.0), (level, 1.0, down, down_mwh, battery.energy_mwh)]
    for columns, sign, held, need, most in limits if reserves else ():
        room = program.add_rows(always, upper=most)
        program.add_terms(room, columns, sign)
        for reserve in held:
            program.add_terms(room, reserve, need)

    values = program.solve().values
    return Plan(values[discharge] - values[charge], {product: values[x] for product, x in reserves.items()})
