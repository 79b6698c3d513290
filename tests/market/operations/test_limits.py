import numpy as np
import pytest

from gridbid.agents import Asset, Strategy
from gridbid.market import Bid
from support import figure


class Seller(Strategy):
    def real_time(self, view):
        return [Bid.sell(5)]


@pytest.mark.parametrize("holder", [list, np.array])
def test_an_asset_may_keep_its_range_in_something_that_it_changes(simulate, holder):
    class Fading(Asset):
        def build(self):
            self.ends_mw = holder([0.0, 5.0])

        def range_mw(self, step, hours):
            return self.ends_mw

        def deliver(self, mw, step, hours):
            self.ends_mw[1] = max(self.ends_mw[1] - 1, 0)

    market, agents = {"design": "tape", "real_time_minutes": 60}, {"x": {"kind": Fading, "strategy": Seller}}
    run = simulate(days=1, market=market, agents=agents)
    metered_mwh = figure(run, "SELECT sum(mw) FROM dispatch WHERE market = 'meter' AND agent = 'x'")
    assert metered_mwh == 5 + 4 + 3 + 2 + 1
