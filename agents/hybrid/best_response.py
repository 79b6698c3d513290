"""The answer to a tariff of a battery that has a plant beside it."""

import numpy as np

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.storage.best_response import best_schedule_mw, firm
from gridbid.agents.view import View
from gridbid.market.bids import Bid


class PlantAndBestResponse(BuiltInStrategy):
    """The battery keeps to its schedule, and whatever the plant gives is sold on top of it."""

    needs = ("tariff",)
    saved = {"battery_schedules_mw": "_battery_mw"}

    def __init__(self) -> None:
        self._battery_mw: dict[int, list[float]] = {}
        """By hour, under each day's ordinal."""

    def day_ahead(self, view: View) -> list[Bid]:
        asset, tomorrow = view.asset, view.day.toordinal()
        plant_mw = np.minimum(view.forecast_mw("available"), asset.connection_mw)
        drawn_mw, spare_mw = asset.connection_mw + plant_mw, asset.connection_mw - plant_mw
        battery_mw = best_schedule_mw(
            view, drawn_mw.clip(max=asset.power_mw), spare_mw.clip(max=asset.power_mw)
        )
        self._battery_mw.pop(tomorrow - 2, None)
        self._battery_mw[tomorrow] = battery_mw.tolist()
        return [firm(mw, hour) for hour, mw in enumerate((plant_mw + battery_mw).tolist())]

    def real_time(self, view: View) -> list[Bid]:
        plant_mw = min(view.asset.available_now_mw, view.asset.connection_mw)
        # A strategy that takes over in a fork has made no schedule for its first day.
        hourly_mw = self._battery_mw.get(view.day.toordinal())
        return [firm(plant_mw + hourly_mw[view.time.hour] if hourly_mw else view.award_mw)]
