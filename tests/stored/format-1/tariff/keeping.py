from gridbid.agents import Strategy
from gridbid.market import Bid


class Keeping(Strategy):
    """It keeps a view, a bid, a fee and its random stream across midnight, and uses them all."""

    def __init__(self):
        self.view = self.fee = self.rng = None
        self.bid = Bid.buy(0.0)

    def real_time(self, view):
        if self.view is not None:
            view.record("hours_since", (view.time - self.view.time).total_seconds() / 3600)
            view.record("kept_mwh", self.view.asset.stored_mwh)
            view.record("kept_price", self.view.price)
            view.record("kept_rate", self.fee.rates.sum())
            view.record("draw", self.rng.random())
        self.view, self.fee, self.rng = view, view.fee(), view.rng
        self.bid = self.bid._replace(mw=self.bid.mw + 0.005)
        return [self.bid]
