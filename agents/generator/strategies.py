"""Generators that offer their costs, or more, or less than they have."""

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.strategy import ONCE_A_DAY
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost, Share
from gridbid.market.bids import Bid


class AtCost(BuiltInStrategy):
    """Offer each step at its cost, and all the reserve that the ramp allows. Regulation wears a unit."""

    slot_minutes = ONCE_A_DAY
    markup = 0.0
    withheld_share = 0.0

    def __init__(self, regulation_price: Cost = 5.0) -> None:
        self.regulation_price = regulation_price

    def day_ahead(self, view: View) -> list[Bid]:
        offers = self.real_time(view)
        return [
            Bid(side, mw, price, hour, product)
            for hour in range(24)
            for side, mw, price, _, product in offers
        ]

    def real_time(self, view: View) -> list[Bid]:
        bids, offered_mw = [], view.asset.power_mw * (1 - self.withheld_share)
        for start_mw, end_mw, cost in view.asset.cost_steps:
            if start_mw < 0:
                bids.append(Bid.buy(min(end_mw, 0.0) - start_mw, price=cost))
            if (mw := min(end_mw, offered_mw) - max(start_mw, 0.0)) > 0:
                bids.append(Bid.sell(mw, price=cost + self.markup * abs(cost)))
        for product, mw in view.asset.reserve_limits_mw:
            if mw and product in view.products and not self.withheld_share:
                price = self.regulation_price if product == "regulation" else 0.0
                bids.append(Bid.sell(mw, price=price, product=product))
        return bids


class Markup(AtCost):
    """Ask a share more than cost, and keep a share of capacity out of every market."""

    def __init__(self, markup: Cost = 0.2, withheld_share: Share = 0.0, regulation_price: Cost = 5.0) -> None:
        super().__init__(regulation_price)
        self.markup, self.withheld_share = markup, withheld_share
