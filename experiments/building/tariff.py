"""The market of a scenario whose design is a tariff."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.agents import Asset
from gridbid.agents.generator.asset import Generator
from gridbid.agents.renewable.asset import Renewable
from gridbid.agents.storage.asset import Storage
from gridbid.agents.world import World
from gridbid.experiments.building.cast import Member
from gridbid.experiments.building.markets import prepare_units, warn_of_unused_keys
from gridbid.experiments.scenario.keys import Scenario
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.support.errors import InputError
from gridbid.grid.units import CostCurve, Unit
from gridbid.market.mechanisms.tariff.keys import TariffKeys
from gridbid.market.mechanisms.tariff.operator import Parties, Plant, Tariff
from gridbid.market.mechanisms.tariff.supply import Supply


def build_tariff(
    scenario: Scenario, members: Sequence[Member], assets: Sequence[Asset], world: World
) -> Tariff:
    keys = scenario.market.tariff
    units = prepare_units(scenario.market, assets, world, commit=False)
    applying = {"design", "real_time_minutes", "carbon_price", "tariff", "case", "retire"}
    warn_of_unused_keys(scenario, world, applying)
    for member in members:
        if member.kind is Generator and (member.maker.name != "cost" or member.maker.params):
            reason = "the operator runs the units on their true curves"
            world.warnings[f"{member.key}.strategy has no effect on a tariff: {reason}."] = None
    supply = Supply([_emissions(unit) if keys.objective == "emissions" else unit.cost for unit in units])
    devices_mwh = {each: x.battery.energy_mwh for each, x in enumerate(assets) if isinstance(x, Storage)}
    plants = {
        each: _plant(asset)
        for each, asset in enumerate(assets)
        if isinstance(asset, Renewable | Storage) and "available" in asset.profiles
    }
    parties = Parties(assets, devices_mwh, plants)
    return Tariff(world.clock, keys, _objective(keys, supply), supply, parties, scenario.seed)


def _objective(keys: TariffKeys, supply: Supply) -> Polynomial:
    if not isinstance(keys.objective, str):
        return Polynomial(keys.objective)
    if supply.capacity_mw <= 0 or not (fitted := supply.polynomial()).degree():
        rate = "an emission rate" if keys.objective == "emissions" else "a running cost"
        raise InputError(
            f"market.tariff.objective: no unit has {rate}. Use a case or add generators that do, or give "
            "a polynomial's coefficients from the constant upward, such as [100000, 10, 0.003]."
        )
    return fitted


def _emissions(unit: Unit) -> CostCurve:
    return unit.co2 or CostCurve.through([(unit.min_mw, 0.0), (unit.max_mw, 0.0)])


def _plant(asset: Asset) -> Plant:
    most_mw = asset.capacity_mw()[1]
    return Plant(
        lambda day: np.clip(asset.forecasts_mw(day)["available"], 0.0, most_mw),
        lambda day: coarsen(np.clip(asset.actual_mw("available", day), 0.0, most_mw), 24),
    )
