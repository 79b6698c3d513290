"""Virtual bids on the gap between the two markets."""

from typing import Annotated

from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.strategy import ONCE_A_DAY
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid


class Spread(BuiltInStrategy):
    """Expect each hour's real-time price to be its mean of the last `days`, or else the price forecast.
    Sell day-ahead above that by `margin`, and buy below it.
    """

    slot_minutes = ONCE_A_DAY
    needs = ("day_ahead",)

    def __init__(self, margin: Cost = 2.0, days: Annotated[int, Field(ge=1, le=14)] = 7) -> None:
        self.margin, self.days = margin, days

    def day_ahead(self, view: View) -> list[Bid]:
        steps_an_hour = round(1 / view.interval_hours)
        history = view.price_history("rt", 24 * self.days + view.time.hour)
        whole_days = history[: max(len(history) - view.time.hour * steps_an_hour, 0)].reshape(
            -1, 24, steps_an_hour
        )
        expected = whole_days.mean(axis=(0, 2)) if len(whole_days) else view.price_forecast()
        mw, bids = view.asset.power_mw, []
        for hour, price in enumerate(expected.tolist()):
            bids += [
                Bid.buy(mw, price - self.margin, hour=hour),
                Bid.sell(mw, price + self.margin, hour=hour),
            ]
        return bids

    def real_time(self, view: View) -> list[Bid]:
        return []
