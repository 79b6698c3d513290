"""The tape that a scenario describes."""

from collections.abc import Sequence

import numpy as np

from gridbid.agents import Asset
from gridbid.agents.world import World
from gridbid.experiments.building.markets import warn_of_unused_keys
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.scenario.keys import Scenario
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.errors import InputError
from gridbid.market.keys import MarketKeys
from gridbid.market.mechanisms.tape.market import Prices, Tape
from gridbid.market.mechanisms.tape.synthetic_prices import synthetic_prices
from gridbid.market.reserve_calls import Calls
from gridbid.market.trading.imbalance import Imbalance, random_prices


def build_tape(scenario: Scenario, assets: Sequence[Asset], world: World) -> Tape:
    rules, clock = scenario.market, world.clock
    if not assets:
        raise InputError(
            'agents: a tape has no agents of its own. Add one, such as [agents.battery] kind = "storage".'
        )
    for asset in assets:
        if asset.unit:
            raise InputError(
                f'agents.{asset.name}.kind: only an ISO can commit a generator. Use design = "nodal".'
            )
    warn_of_unused_keys(scenario, world, _keys_of_a_tape(rules))
    if not (rules.day_ahead or rules.real_time or rules.reserve_prices):
        return _tape(rules, assets, world, synthetic_prices(clock, world.weather, rules.reserves))
    if rules.reserve_prices and not rules.day_ahead:
        raise InputError("market.reserve_prices: reserves are sold day-ahead. Add market.day_ahead.")
    return _tape(rules, assets, world, _recorded_prices(rules, world))


def _recorded_prices(rules: MarketKeys, world: World) -> Prices:
    clock = world.clock

    def read(key: str, step_s: int) -> Floats:
        with naming(key):
            return world.values(tape_sources(rules)[key], step_s)

    day_ahead = read("market.day_ahead", HOUR_S) if rules.day_ahead else None
    if rules.real_time or day_ahead is None:
        real_time = read("market.real_time", clock.interval_s)
    else:
        real_time = day_ahead.repeat(clock.steps_an_hour, axis=1)
    products = sorted(rules.reserve_prices) if rules.reserves else []
    reserves = {product: read(f"market.reserve_prices.{product}", HOUR_S) for product in products}
    calls = None
    if rules.reserve_call_mw and rules.reserves:
        calls = Calls(read("market.reserve_call_mw", clock.interval_s), real_time)
        if rules.reserve_use_price:
            calls = calls._replace(use_price=read("market.reserve_use_price", clock.interval_s))
        if (least_mw := calls.mw.min()) < 0:
            raise InputError(f"market.reserve_call_mw: it falls to {least_mw:g} MW. Give calls of 0 or more.")
    return Prices(real_time, day_ahead, reserves, calls)


def _tape(rules: MarketKeys, assets: Sequence[Asset], world: World, prices: Prices) -> Tape:
    clock, given = world.clock, None
    if rules.imbalance == "random":
        assert prices.day_ahead is not None
        given = random_prices(prices.day_ahead, clock, world.weather.seed)
    elif rules.imbalance_prices:
        sides = []
        for side, source in rules.imbalance_prices:
            with naming(f"market.imbalance_prices.{side}"):
                sides.append(world.values(source, clock.interval_s))
        given = np.stack(sides, axis=-1)
    tape = Tape(clock, assets, prices)
    tape.imbalance = Imbalance(rules.imbalance != "single", given)
    return tape


def tape_sources(rules: MarketKeys) -> dict[str, SeriesSource]:
    """By dotted key."""
    sources = {"day_ahead": rules.day_ahead, "real_time": rules.real_time}
    sources |= {"reserve_call_mw": rules.reserve_call_mw, "reserve_use_price": rules.reserve_use_price}
    sources |= {f"reserve_prices.{product}": source for product, source in rules.reserve_prices.items()}
    sources |= {"green.price": rules.green.price, "green.regulation_price": rules.green.regulation_price}
    sources |= {f"imbalance_prices.{side}": source for side, source in rules.imbalance_prices or ()}
    return {f"market.{key}": source for key, source in sources.items() if source}


def _keys_of_a_tape(rules: MarketKeys) -> set[str]:
    applying = {"design", "real_time_minutes", "reserves", "day_ahead", "real_time", "reserve_prices"}
    applying |= {"imbalance", "imbalance_prices"}
    if rules.reserves:
        applying |= {"reserve_call_mw", "reserve_use_price"}
    return applying
