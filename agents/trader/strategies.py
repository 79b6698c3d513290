"""The built-in strategy of a virtual trader."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.strategy import ONCE_A_DAY
from gridbid.agents.view import View
from gridbid.grid.quantities import Floats
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid


class Spread(BuiltInStrategy):
    """A strategy that makes virtual bids on the spread between day-ahead and real-time prices.

    It sells day-ahead at `margin` above the real-time price that it expects, and buys at `margin` below it.
    """

    slot_minutes = ONCE_A_DAY
    needs = ("day_ahead",)

    def __init__(self, margin: Cost = 2.0, days: Annotated[int, Field(ge=1, le=14)] = 7) -> None:
        self.margin = margin
        self.days = days

    def day_ahead(self, view: View) -> list[Bid]:
        power_mw = view.asset.power_mw
        bids = []
        for hour, price in enumerate(self._expected_prices(view).tolist()):
            bids.append(Bid.buy(power_mw, price - self.margin, hour=hour))
            bids.append(Bid.sell(power_mw, price + self.margin, hour=hour))
        return bids

    def real_time(self, view: View) -> list[Bid]:
        return []

    def _expected_prices(self, view: View) -> Floats:
        """Return each hour's mean real-time price over the last `days` whole days, or else the forecast."""
        steps_per_hour = round(1 / view.interval_hours)
        steps_today = math.ceil((60 * view.time.hour + view.time.minute) * steps_per_hour / 60)
        history = view.price_history("rt", 24 * self.days + steps_today / steps_per_hour)
        steps_before_today = max(len(history) - steps_today, 0)
        whole_days = history[:steps_before_today].reshape(-1, 24, steps_per_hour)
        if not len(whole_days):
            return view.price_forecast()
        return np.asarray(whole_days.mean(axis=(0, 2)))
