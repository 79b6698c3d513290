"""Storage strategies that need no plan."""

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.view import View
from gridbid.grid.support.settings import Price
from gridbid.market.bids import Bid


class Band(BuiltInStrategy):
    """In real time only: charge at or under `low`, and discharge at or over `high`."""

    def __init__(self, low: Price = 15.0, high: Price = 40.0) -> None:
        if low >= high:
            raise ValueError(f"low ({low:g}) must be under high ({high:g}).")
        self.low, self.high = low, high

    def real_time(self, view: View) -> list[Bid]:
        return [Bid.buy(view.asset.power_mw, price=self.low), Bid.sell(view.asset.power_mw, price=self.high)]


class IsoScheduled(BuiltInStrategy):
    """Make no bids. The ISO schedules the battery with everything else, and it follows that award."""

    needs = ("iso_scheduling",)
