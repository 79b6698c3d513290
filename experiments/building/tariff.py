"""The tariff that a scenario describes."""

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.agents import Asset
from gridbid.agents.generator.asset import Generator
from gridbid.agents.renewable.asset import Renewable
from gridbid.agents.storage.asset import Storage
from gridbid.experiments.building.inputs import DesignInputs
from gridbid.grid.profiles.resampling import downsample
from gridbid.grid.support.errors import InputError
from gridbid.grid.units import CostCurve, Unit
from gridbid.market.designs.design import MarketDesign
from gridbid.market.designs.tariff import tariff_design
from gridbid.market.keys import TariffKeys
from gridbid.market.mechanisms.tariff.supply import Supply
from gridbid.market.mechanisms.tariff.terms import Plant


def build_tariff(inputs: DesignInputs) -> MarketDesign:
    keys = inputs.scenario.market.tariff
    units = inputs.prepare_units(commit=False)
    inputs.warn_of_unused_keys({"carbon_price", "tariff", "case", "retire"})
    for spec in inputs.specs:
        if spec.kind is Generator and (spec.strategy.name != "cost" or spec.strategy.params):
            reason = "the operator runs the units on their true curves"
            inputs.world.warnings[f"{spec.key}.strategy has no effect on a tariff: {reason}."] = None

    supply = Supply([_emissions(unit) if keys.objective == "emissions" else unit.cost for unit in units])
    devices_mwh = {}
    plants = {}
    for participant, asset in enumerate(inputs.assets):
        if isinstance(asset, Storage):
            devices_mwh[participant] = asset.battery.energy_mwh
        if isinstance(asset, Renewable | Storage) and "available" in asset.profiles:
            plants[participant] = _plant(asset)
    return tariff_design(
        clock=inputs.world.clock,
        keys=inputs.scenario.market,
        resources=inputs.assets,
        products=inputs.world.products,
        objective=_objective(keys, supply),
        supply=supply,
        devices_mwh=devices_mwh,
        plants=plants,
        seed=inputs.scenario.seed,
    )


def _objective(keys: TariffKeys, supply: Supply) -> Polynomial:
    if not isinstance(keys.objective, str):
        return Polynomial(keys.objective)
    fitted = supply.polynomial() if supply.capacity_mw > 0 else None
    if fitted is None or not fitted.degree():
        rate = "an emission rate" if keys.objective == "emissions" else "a running cost"
        raise InputError(
            f"market.tariff.objective: no unit has {rate}. Use a case or add generators that do, or give "
            "a polynomial's coefficients from the constant upward, such as [100000, 10, 0.003]."
        )
    return fitted


def _emissions(unit: Unit) -> CostCurve:
    return unit.co2 or CostCurve.through([(unit.min_mw, 0.0), (unit.max_mw, 0.0)])


def _plant(asset: Asset) -> Plant:
    _, max_mw = asset.capacity_mw()
    return Plant(
        forecast_mw=lambda day: np.clip(asset.forecasts_mw(day)["available"], 0.0, max_mw),
        actual_mw=lambda day: downsample(np.clip(asset.actual_mw("available", day), 0.0, max_mw), 24),
    )
