"""Generator strategies that offer at cost, or at a fixed markup."""

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.strategy import ONCE_A_DAY
from gridbid.agents.view import View
from gridbid.grid.support.settings import Cost, Share
from gridbid.market.bids import Bid


class AtCost(BuiltInStrategy):
    """A strategy that offers each step of output at its cost, and all the reserve that the ramp allows.

    Regulation wears a unit, so it asks `regulation_price`. Other reserves are offered at zero.
    """

    slot_minutes = ONCE_A_DAY
    markup = 0.0
    withheld_share = 0.0

    def __init__(self, regulation_price: Cost = 5.0) -> None:
        self.regulation_price = regulation_price

    def day_ahead(self, view: View) -> list[Bid]:
        offers = self.real_time(view)
        bids = []
        for hour in range(24):
            bids += [Bid(side, mw, price, hour, product) for side, mw, price, _, product in offers]
        return bids

    def real_time(self, view: View) -> list[Bid]:
        offered_mw = view.asset.power_mw * (1 - self.withheld_share)
        bids = []
        for start_mw, end_mw, cost in view.asset.cost_steps:
            if start_mw < 0:  # the part of a step below zero output is consumption
                bids.append(Bid.buy(min(end_mw, 0.0) - start_mw, price=cost))
            step_mw = min(end_mw, offered_mw) - max(start_mw, 0.0)
            if step_mw > 0:
                bids.append(Bid.sell(step_mw, price=cost + self.markup * abs(cost)))
        for product, mw in view.asset.reserve_limits_mw:
            if mw and product in view.products and not self.withheld_share:
                price = self.regulation_price if view.product(product).deployment == "regulation" else 0.0
                bids.append(Bid.sell(mw, price=price, product=product))
        return bids


class Markup(AtCost):
    """A strategy that asks a share more than cost, and withholds a share of capacity from every market."""

    def __init__(self, markup: Cost = 0.2, withheld_share: Share = 0.0, regulation_price: Cost = 5.0) -> None:
        super().__init__(regulation_price)
        self.markup = markup
        self.withheld_share = withheld_share
