"""A plant that sells its forecast."""

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.strategy import ONCE_A_DAY
from gridbid.agents.view import View
from gridbid.grid.support.settings import Price, Share
from gridbid.market.bids import Bid


class SellForecast(BuiltInStrategy):
    """Offer a share of the forecast day-ahead, and in real time whatever comes, down to `price`."""

    slot_minutes = ONCE_A_DAY

    def __init__(self, price: Price = 0.0, day_ahead_share: Share = 1.0) -> None:
        self.price, self.day_ahead_share = price, day_ahead_share

    def day_ahead(self, view: View) -> list[Bid]:
        offered_mw = self.day_ahead_share * view.forecast_mw("available").clip(0.0, view.asset.power_mw)
        firm_mw = 0 * offered_mw
        if hasattr(view.asset, "must_take_now_mw"):
            firm_mw = view.forecast_mw("must_take").clip(0.0, offered_mw)
        blocks = (firm_mw.tolist(), None), ((offered_mw - firm_mw).tolist(), self.price)
        return [
            Bid.sell(mw, price, hour=hour) for hourly, price in blocks for hour, mw in enumerate(hourly) if mw
        ]

    def real_time(self, view: View) -> list[Bid]:
        return [Bid.sell(view.asset.power_mw, price=self.price)]
