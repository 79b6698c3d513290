"""Loads that buy their forecast."""

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.strategy import ONCE_A_DAY
from gridbid.agents.view import View
from gridbid.grid.support.settings import Price, Share
from gridbid.market.bids import Bid

HEADROOM = 2.0  # demand can pass its forecast peak, so bids may too


class BuyForecast(BuiltInStrategy):
    """Buy a share of the forecast day-ahead at any price, and the rest of what is needed in real time."""

    slot_minutes = ONCE_A_DAY

    def __init__(self, day_ahead_share: Share = 1.0) -> None:
        self.day_ahead_share = day_ahead_share

    def day_ahead(self, view: View) -> list[Bid]:
        demand_mw = (self.day_ahead_share * view.forecast_mw("demand")).tolist()
        return [_firm(mw, hour) for hour, mw in enumerate(demand_mw) if mw]

    def real_time(self, view: View) -> list[Bid]:
        # Demand that cannot be done without needs no bid.
        return [Bid.buy(HEADROOM * view.asset.power_mw)] if view.asset.flexible_share else []


class PriceResponsive(BuiltInStrategy):
    """Do without the load's flexible share whenever the price passes `price`."""

    def __init__(self, price: Price = 100.0) -> None:
        self.price = price

    def day_ahead(self, view: View) -> list[Bid]:
        demand_mw = view.forecast_mw("demand").tolist()
        return [bid for hour, mw in enumerate(demand_mw) for bid in self._bids(view, mw, hour)]

    def real_time(self, view: View) -> list[Bid]:
        return self._bids(view, view.asset.demand_now_mw, None)

    def _bids(self, view: View, demand_mw: float, hour: int | None) -> list[Bid]:
        flexible_mw = view.asset.flexible_share * max(demand_mw, 0.0)
        return [_firm(demand_mw - flexible_mw, hour), Bid.buy(flexible_mw, price=self.price, hour=hour)]


def _firm(demand_mw: float, hour: int | None = None) -> Bid:
    return Bid.buy(demand_mw, hour=hour) if demand_mw >= 0 else Bid.sell(-demand_mw, hour=hour)
