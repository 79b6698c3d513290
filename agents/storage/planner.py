"""The default storage strategy: plan on the price forecast, then trade on what stored energy is worth."""

import numpy as np

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.plan import Plan
from gridbid.agents.storage.value import Layers, Value, between
from gridbid.agents.view import View
from gridbid.grid.quantities import TOLERANCE_MW
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid


class Planner(BuiltInStrategy):
    """`margin` is the least gain in $/MWh for which it will cycle, beyond its wear."""

    def __init__(self, margin: Cost = 1.0, reserves: bool = True) -> None:
        self.margin, self.reserves = margin, reserves
        self._layers: list[Layers] = []

    def day_ahead(self, view: View) -> list[Bid]:
        battery, price = Battery.of(view.asset), view.price_forecast()
        cost = view.asset.wear_cost_per_mwh + self.margin
        reserve_prices = {product: view.price_forecast(product) for product in view.products if self.reserves}
        plan = Plan(
            battery, view.asset.midnight_mwh, cost, price, reserve_prices, final_value=float(np.median(price))
        )

        # Each side's limit is the price at which a cycle with the other side would just pay.
        round_trip = battery.charge_efficiency * battery.discharge_efficiency
        buying, selling = plan.energy_mw < -TOLERANCE_MW, plan.energy_mw > TOLERANCE_MW
        most = (price[selling].mean() if selling.any() else price.max()) - cost
        least = price[buying].mean() if buying.any() else price.min()
        bids = [
            Bid.sell(mw, min(least / round_trip + cost, price[hour]), hour=hour)
            if mw > 0
            else Bid.buy(-mw, max(most * round_trip, price[hour]), hour=hour)
            for hour, mw in enumerate(plan.energy_mw.tolist())
            if buying[hour] or selling[hour]
        ]
        for product, hourly_mw in plan.reserve_mw.items():
            offered = np.flatnonzero((hourly_mw > TOLERANCE_MW) & (reserve_prices[product] > 0)).tolist()
            bids += [
                Bid.sell(hourly_mw[h], reserve_prices[product][h] / 2, hour=h, product=product)
                for h in offered
            ]
        return bids

    def real_time(self, view: View) -> list[Bid]:
        asset, hours, time = view.asset, view.interval_hours, view.time
        stored_mwh, cost = asset.stored_mwh, asset.wear_cost_per_mwh + self.margin
        if time.hour == time.minute == 0:
            self._value_each_hour(
                Value(Battery.of(asset), cost, float(np.median(view.price_forecast()))), view
            )
        layers, into, out_of = self._layers[time.hour], asset.charge_efficiency, asset.discharge_efficiency
        bids = []
        for value, mwh in between(layers, stored_mwh, stored_mwh + asset.power_mw * into * hours):
            bids.append(Bid("buy", mwh / into / hours, value * into))
        for value, mwh in between(layers, stored_mwh - asset.power_mw / out_of * hours, stored_mwh):
            bids.append(Bid("sell", mwh * out_of / hours, max(value, 0.0) / out_of + cost))
        return bids

    def _value_each_hour(self, value: Value, view: View) -> None:
        """Tomorrow is taken to be like today, so that the evening is not the end of the world."""
        self._layers = []
        for price in reversed(view.price_forecast().tolist() * 2):
            self._layers.insert(0, list(value.layers))
            value.step_back(price, 1.0)
