"""The tariff design: the operator announces tomorrow's prices and a damping fee, and devices respond."""

from collections.abc import Mapping, Sequence

from numpy.polynomial import Polynomial

from gridbid.market.clock import Clock
from gridbid.market.designs.design import MarketDesign
from gridbid.market.keys import MarketKeys
from gridbid.market.mechanisms.tariff.clearing import DayAheadTariff, RealTimeTariff
from gridbid.market.mechanisms.tariff.supply import Supply
from gridbid.market.mechanisms.tariff.terms import Plant, TariffTerms
from gridbid.market.products import Products
from gridbid.market.registry import IsoPosition, Registry
from gridbid.market.resource import Resource
from gridbid.market.rules.asset_payments import AssetPayments
from gridbid.market.rules.carbon import Carbon
from gridbid.market.rules.damping_fee import DampingFee
from gridbid.market.rules.forecast_fee import ForecastFee
from gridbid.market.rules.guarantee import Guarantee
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.system import System


def tariff_design(
    clock: Clock,
    keys: MarketKeys,
    resources: Sequence[Resource],
    products: Products,
    objective: Polynomial,
    supply: Supply,
    devices_mwh: Mapping[int, float],
    plants: Mapping[int, Plant],
    seed: int,
) -> MarketDesign:
    """`devices_mwh` gives the capacity of each battery that pays the damping fee, by participant."""
    buses = sorted({resource.bus for resource in resources})
    system = System(clock, Registry(resources, buses, products, (), [IsoPosition("iso:supply", 0)]))
    tariff = keys.tariff
    if not keys.is_enabled(DampingFee.name):  # a fee that is not charged must not be announced
        tariff = tariff.model_copy(update={"damping": 0.0})
    terms = TariffTerms(system, tariff, objective, devices_mwh, plants, seed)
    real_time = RealTimeTariff(system, terms, supply)

    rules: list[BuiltInRule] = [AssetPayments(), DampingFee(terms)]
    if tariff.forecast_fee:
        rules.append(ForecastFee(terms, tariff.forecast_fee))
    if tariff.guarantee:
        rules.append(Guarantee(terms.devices))
    if Carbon.is_called_for(keys):
        rules.append(Carbon(keys.carbon_price, real_time.unit_emissions))
    return MarketDesign(
        system=system,
        day_ahead=DayAheadTariff(system, terms, supply),
        real_time=real_time,
        rules=rules,
        operations={"tariff": terms},
        features=frozenset({"tariff"}),
        announced_fee=terms.fee,
    )
