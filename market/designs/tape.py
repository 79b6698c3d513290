"""The tape design: recorded or synthetic prices, replayed to price takers."""

from collections.abc import Sequence

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import Requirement
from gridbid.market.clock import Clock
from gridbid.market.designs.design import MarketDesign
from gridbid.market.keys import MarketKeys
from gridbid.market.mechanisms.tape.price_taking import DayAheadTape, RealTimeTape
from gridbid.market.mechanisms.tape.prices import TapePrices
from gridbid.market.products import Products
from gridbid.market.registry import IsoPosition, Registry
from gridbid.market.resource import Resource
from gridbid.market.rules.asset_payments import AssetPayments
from gridbid.market.rules.imbalance import DualImbalancePrices
from gridbid.market.rules.reserve_penalty import ReservePenalty
from gridbid.market.rules.reserve_settlement import ReserveSettlement
from gridbid.market.rules.reserve_use import ReserveUse
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.allocation import ByLoad
from gridbid.market.system import System


def tape_design(
    clock: Clock,
    keys: MarketKeys,
    resources: Sequence[Resource],
    products: Products,
    prices: TapePrices,
    imbalance_prices: Floats | None = None,
) -> MarketDesign:
    buses = sorted({resource.bus for resource in resources})
    everywhere = np.ones(len(buses), dtype=bool)
    requirements = tuple(
        Requirement(definition=products[product], area="", buses=everywhere) for product in prices.reserves
    )
    other_side = [IsoPosition("iso:tape", bus) for bus in range(len(buses))]
    system = System(clock, Registry(resources, buses, products, requirements, other_side))
    real_time = RealTimeTape(system, prices)

    rules: list[BuiltInRule] = []
    if keys.imbalance != "single":
        rules.append(DualImbalancePrices(system, imbalance_prices))
    rules += [ReserveSettlement(ByLoad()), AssetPayments()]
    if any(requirement.definition.penalty_price for requirement in requirements):
        rules.append(ReservePenalty(system, lambda: real_time.held_mw))
    if prices.calls:
        rules.append(ReserveUse(prices.calls))
    return MarketDesign(
        system=system,
        day_ahead=None if prices.day_ahead is None else DayAheadTape(system, prices),
        real_time=real_time,
        rules=rules,
    )
