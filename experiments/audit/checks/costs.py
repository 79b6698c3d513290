"""Fuel, no-load and wear as metered, and the cost as bid that a make-whole payment covers."""

import numpy as np

from gridbid.experiments.audit.checks.storage import batteries
from gridbid.experiments.audit.checks.unit_awards import energy_offers
from gridbid.experiments.audit.ladder import Ladder
from gridbid.experiments.audit.reading.day import Day

COSTLESS = ("load", "wind", "solar", "hydro", "trader", "vpp", "microgrid", "green_utility")


def check(day: Day) -> None:
    setting, units, hours = day.setting, day.setting.units, day.setting.hours
    (recorded,), meter_mw = day.by_agent(day.read("costs"), "amount"), day.meter.mw[:, units.agent]
    expected, applies = np.zeros_like(recorded), np.tile(np.isin(setting.kinds, COSTLESS), (setting.steps, 1))

    agents, _, _, _, mw = batteries(day)
    expected[:, agents] = setting.key("wear_cost_per_mwh", agents) * hours * mw.clip(min=0)
    applies[:, agents] = day.is_whole(day.rt) | (setting.kinds[agents] == "storage")

    applies[:, units.agent], curves = True, true_curves(day, setting.steps)
    if setting.design == "nodal":
        is_on = day.rt.is_on
        fixed = units.key("no_load_cost") * is_on * hours + day.rt.start_cost
        expected[:, units.agent] = fixed + curves.scaled(is_on).cost(meter_mw) * hours
        as_bid = fixed + energy_offers(day, day.rt).scaled(is_on).cost(meter_mw) * hours
        day.found.equal(
            "costs", "Its cost as bid", units.names, day.rt.cost_as_bid, as_bid, day.is_whole(day.rt)
        )
    else:
        expected[:, units.agent] = curves.cost(meter_mw) * hours
    day.found.equal("costs", "Its cost", setting.names, recorded, expected, applies)


def true_curves(day: Day, periods: int) -> Ladder:
    assets = day.setting.units.assets
    steps = [(unit, *step) for unit, asset in enumerate(assets) for step in asset["cost_steps"]]
    unit, start_mw, end_mw, price = np.tile(np.array(steps, dtype=float).reshape(-1, 4), (periods, 1)).T
    cell = unit.astype(np.intp) + np.arange(periods).repeat(len(steps)) * len(assets)
    return Ladder(np.tile(day.setting.units.min_mw, (periods, 1)), cell, start_mw, end_mw, price)
