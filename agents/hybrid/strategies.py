"""The default strategy of a hybrid plant."""

from gridbid.agents.storage.planner import Planner
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost
from gridbid.market.bids import Bid


class PlantAndPlanner(Planner):
    """A strategy in which the plant and the battery each bid as they would alone.

    The plant offers its output at $0/MWh. The grid connection limits the sum.
    """

    def __init__(self, margin: Cost = 1.0, reserves: bool = False) -> None:
        super().__init__(margin, reserves)

    def day_ahead(self, view: View) -> list[Bid]:
        forecast_mw = view.forecast_mw("available").tolist()
        battery_bids = super().day_ahead(view)
        plant_offers = [Bid.sell(mw, 0.0, hour=hour) for hour, mw in enumerate(forecast_mw) if mw]
        return battery_bids + plant_offers

    def real_time(self, view: View) -> list[Bid]:
        battery_bids = super().real_time(view)
        return [*battery_bids, Bid.sell(view.asset.available_now_mw, 0.0)]
