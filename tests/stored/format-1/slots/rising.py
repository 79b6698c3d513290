from dataclasses import dataclass

from gridbid.agents import Strategy
from gridbid.market import Bid


@dataclass(slots=True)
class Rising(Strategy):
    """It buys a little more in every interval."""

    mw: float = 0.0

    def real_time(self, view):
        self.mw += 0.01
        return [Bid.buy(self.mw)]
