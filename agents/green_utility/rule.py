"""What the green utility's strategies share: each names the LMP above which wind serves the load."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.green_utility.calibration import Sample
from gridbid.agents.view import View
from gridbid.market.bids import Bid

MemoryDays = Annotated[int, Field(ge=1, le=366)]
MEMORY_DAYS = 7
ALWAYS, NEVER = -math.inf, math.inf


class WindRule(BuiltInStrategy):
    """With no `threshold`, it uses all its wind on the first day and calibrates itself every midnight."""

    threshold_name: ClassVar[str]
    """In the `states` table."""
    saved = {"threshold": "threshold", "samples_by_day": "past_days"}

    def __init__(self, threshold: float | None, memory_days: int | None) -> None:
        if threshold is not None and memory_days:
            raise ValueError(
                f"memory_days is for calibrating, but {self.threshold_name} is given. Remove one."
            )
        self.threshold = threshold
        self.memory_days = memory_days or MEMORY_DAYS
        self.is_learning = threshold is None
        self.today: list[tuple[float, float, float, float]] = []
        self.past_days: list[np.typing.NDArray[np.float64]] = []

    def calibrated(self, sample: Sample, renewable_share: float) -> float:
        raise NotImplementedError

    def switch_price(self, wind_cost: float, threshold: float, view: View) -> float:
        """The LMP above which it uses its wind."""
        raise NotImplementedError

    def threshold_now(self, view: View) -> float | None:
        """None: use the wind at any price."""
        return self.threshold

    def day_ahead(self, view: View) -> list[Bid]:
        demand_mw, threshold = view.forecast_mw("demand").tolist(), self.threshold_now(view)
        wind_mw = np.minimum(view.forecast_mw("wind"), demand_mw).tolist()
        asset = view.asset
        wind_cost = asset.green_price + asset.wind_error * view.price_forecast("regulation")
        return [
            bid
            for hour, cost in enumerate(wind_cost.tolist())
            for bid in _bids(demand_mw[hour], wind_mw[hour], self._switch(cost, threshold, view), hour)
        ]

    def real_time(self, view: View) -> list[Bid]:
        if view.asset.participation == "react":
            return []
        wind_cost, wind_mw, demand_mw = _present(view)
        return _bids(demand_mw, wind_mw, self._decide(wind_cost, view))

    def react(self, view: View) -> float | None:
        price, (wind_cost, wind_mw, demand_mw) = view.price or 0.0, _present(view)
        if self.is_learning:
            self.today.append((price, wind_cost, wind_mw, demand_mw))
        if view.asset.participation == "bid":
            return None
        return wind_mw * (price >= self._decide(wind_cost, view)) - demand_mw

    def settled(self, view: View) -> None:
        if self.is_learning:
            self.past_days, self.today = [*self.past_days, np.array(self.today)][-self.memory_days :], []
            self.threshold = self.calibrated(Sample(*np.vstack(self.past_days).T), view.asset.renewable_share)

    def _decide(self, wind_cost: float, view: View) -> float:
        if (threshold := self.threshold_now(view)) is not None:
            view.record(self.threshold_name, threshold)
        return self._switch(wind_cost, threshold, view)

    def _switch(self, wind_cost: float, threshold: float | None, view: View) -> float:
        return ALWAYS if threshold is None else self.switch_price(wind_cost, threshold, view)


def _present(view: View) -> tuple[float, float, float]:
    """A `Sample`'s fields but the price, at the latest green and regulation prices."""
    asset = view.asset
    wind_cost = asset.green_price + asset.wind_error * asset.regulation_price
    return wind_cost, min(asset.wind_now_mw, asset.demand_now_mw), asset.demand_now_mw


def _bids(demand_mw: float, wind_mw: float, switch_price: float, hour: int | None = None) -> list[Bid]:
    """Buy what the wind cannot serve at any price, and the rest up to `switch_price`."""
    if switch_price == NEVER:
        return [Bid.buy(demand_mw, hour=hour)]
    firm = Bid.buy(demand_mw - wind_mw, hour=hour)
    return [firm] if switch_price == ALWAYS else [firm, Bid.buy(wind_mw, switch_price, hour=hour)]
