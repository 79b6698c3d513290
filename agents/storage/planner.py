"""The default storage strategy, which plans on the price forecast."""

import numpy as np

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.storage.arbitrage import ArbitragePlan
from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.value_function import Segments, ValueFunction, segments_between
from gridbid.agents.view import View
from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid


class Planner(BuiltInStrategy):
    """A strategy that bids its best plan day-ahead, and the opportunity cost of its charge in real time.

    `margin` is the least gain in $/MWh, beyond its wear, for which it will cycle. With `reserves` it also
    offers the reserve products that the market buys.
    """

    def __init__(self, margin: Cost = 1.0, reserves: bool = True) -> None:
        self.margin = margin
        self.reserves = reserves
        self._layers: list[Segments] = []
        """The value function of stored energy at the end of each hour, from today's first."""

    def day_ahead(self, view: View) -> list[Bid]:
        battery = Battery.of(view.asset)
        price = view.price_forecast()
        cycling_cost = view.asset.wear_cost_per_mwh + self.margin
        products = view.products if self.reserves else ()
        reserve_prices = {product: view.price_forecast(product) for product in products}
        plan = ArbitragePlan(
            battery,
            stored_mwh=view.asset.midnight_mwh,
            wear_cost=cycling_cost,
            price=price,
            reserve_prices={view.product(name): prices for name, prices in reserve_prices.items()},
            final_value=float(np.median(price)),
        )

        bids = _energy_bids(battery, plan.energy_mw, price, cycling_cost)
        for product, reserve_mw in plan.reserve_mw.items():
            bids += _reserve_offers(product, reserve_mw, reserve_prices[product])
        return bids

    def real_time(self, view: View) -> list[Bid]:
        asset = view.asset
        time = view.time
        hours = view.interval_hours
        cycling_cost = asset.wear_cost_per_mwh + self.margin
        if time.hour == 0 and time.minute == 0:
            self._layers = _hourly_value_functions(Battery.of(asset), view.price_forecast(), cycling_cost)

        segments = self._layers[time.hour]
        stored_mwh = asset.stored_mwh
        charge_efficiency = asset.charge_efficiency
        discharge_efficiency = asset.discharge_efficiency
        highest_mwh = stored_mwh + asset.power_mw * charge_efficiency * hours
        lowest_mwh = stored_mwh - asset.power_mw / discharge_efficiency * hours

        # One bid for each segment that the charge can reach in this interval, at the segment's value.
        bids = []
        for value, mwh in segments_between(segments, stored_mwh, highest_mwh):
            bids.append(Bid("buy", mwh / charge_efficiency / hours, value * charge_efficiency))
        for value, mwh in segments_between(segments, lowest_mwh, stored_mwh):
            offer_price = max(value, 0.0) / discharge_efficiency + cycling_cost
            bids.append(Bid("sell", mwh * discharge_efficiency / hours, offer_price))
        return bids


def _energy_bids(battery: Battery, energy_mw: Floats, price: Floats, cycling_cost: float) -> list[Bid]:
    """Bid the planned energy. Each side's limit is the price at which a cycle with the other breaks even."""
    is_buying = energy_mw < -TOLERANCE_MW
    is_selling = energy_mw > TOLERANCE_MW
    sale_price = price[is_selling].mean() if is_selling.any() else price.max()
    purchase_price = price[is_buying].mean() if is_buying.any() else price.min()
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    break_even_offer = purchase_price / round_trip + cycling_cost
    break_even_bid = (sale_price - cycling_cost) * round_trip

    bids = []
    for hour, mw in enumerate(energy_mw.tolist()):
        if is_selling[hour]:
            bids.append(Bid.sell(mw, min(break_even_offer, price[hour]), hour=hour))
        elif is_buying[hour]:
            bids.append(Bid.buy(-mw, max(break_even_bid, price[hour]), hour=hour))
    return bids


def _reserve_offers(product: str, reserve_mw: Floats, price: Floats) -> list[Bid]:
    """Offer the planned reserve at half its forecast price, in the hours in which that is positive."""
    is_offered = (reserve_mw > TOLERANCE_MW) & (price > 0)
    hours = np.flatnonzero(is_offered).tolist()
    return [Bid.sell(reserve_mw[hour], price[hour] / 2, hour=hour, product=product) for hour in hours]


def _hourly_value_functions(battery: Battery, price: Floats, cycling_cost: float) -> list[Segments]:
    """Return the value function at the end of each hour.

    Tomorrow is assumed to repeat today's prices, so that the end of the horizon does not distort the evening.
    """
    value = ValueFunction(battery, cycling_cost, final_value=float(np.median(price)))
    two_days = price.tolist() * 2
    by_hour = []
    for hour_price in reversed(two_days):
        by_hour.append(list(value.segments))
        value.step_back(hour_price, 1.0)
    by_hour.reverse()
    return by_hour
