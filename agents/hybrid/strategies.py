"""A plant and a battery that each bid as they would alone. The connection cuts the sum."""

from gridbid.agents.storage.planner import Planner
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid


class PlantAndPlanner(Planner):
    def __init__(self, margin: Cost = 1.0) -> None:
        super().__init__(margin, reserves=False)

    def day_ahead(self, view: View) -> list[Bid]:
        hourly_mw = view.forecast_mw("available").tolist()
        return super().day_ahead(view) + [
            Bid.sell(mw, 0.0, hour=hour) for hour, mw in enumerate(hourly_mw) if mw
        ]

    def real_time(self, view: View) -> list[Bid]:
        return [*super().real_time(view), Bid.sell(view.asset.available_now_mw, 0.0)]
