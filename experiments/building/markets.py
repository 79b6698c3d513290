"""The ISO that a scenario describes, and what the other designs' builders share with it."""

from collections.abc import Sequence

from gridbid.agents import Asset
from gridbid.agents.world import World
from gridbid.experiments.building.grid import build_outages
from gridbid.experiments.scenario.keys import Scenario
from gridbid.grid.case import Case
from gridbid.grid.network import Network
from gridbid.grid.outages import without_overlaps
from gridbid.grid.support.errors import InputError
from gridbid.grid.units import Unit
from gridbid.market.keys import MarketKeys
from gridbid.market.nodal.iso import Iso
from gridbid.market.trading.imbalance import Imbalance


def build_iso(scenario: Scenario, case: Case, network: Network, assets: Sequence[Asset], world: World) -> Iso:
    rules = scenario.market
    units = prepare_units(rules, assets, world, commit=rules.commitment != "none")
    outages = without_overlaps(build_outages(scenario.grid, units, network, world.clock, scenario.seed))
    iso = Iso(world.clock, rules, case, network, assets, world.weather, outages)
    iso.imbalance = Imbalance(is_dual=rules.imbalance == "dual")
    return iso


def prepare_units(rules: MarketKeys, assets: Sequence[Asset], world: World, commit: bool) -> list[Unit]:
    if not assets:
        raise InputError("agents: there is nobody to trade. Add agents, or use a case that has its own.")
    for asset in assets:
        if asset.unit:
            unit = asset.unit.with_carbon_price(rules.carbon_price)
            asset.unit = unit if commit else unit.without_commitment()
    units = [asset.unit for asset in assets if asset.unit]
    if rules.carbon_price and not any(unit.co2 and unit.co2.points[-1][1] for unit in units):
        world.warnings["market.carbon_price has no effect: no unit has an emission rate."] = None
    return units


def warn_of_unused_keys(scenario: Scenario, world: World, applying: set[str]) -> None:
    for table, keys in (("grid", scenario.grid), ("market", scenario.market)):
        for key, value in keys:
            if key not in {*applying, "green"} and value != type(keys).model_fields[key].default:
                world.warnings[f"{table}.{key} has no effect on a {scenario.market.design}."] = None
