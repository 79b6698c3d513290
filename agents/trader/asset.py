"""A trader: whatever it buys or sells day-ahead is undone in real time."""

from typing import ClassVar

import numpy as np

from gridbid.agents.asset import Asset
from gridbid.agents.strategy import Strategy
from gridbid.agents.trader.strategies import Spread
from gridbid.grid.quantities import Floats


class Trader(Asset):
    kind = "trader"
    is_passive = True
    strategies: ClassVar[dict[str, type[Strategy]]] = {"spread": Spread}

    def forecast_range_mw(self, day: int) -> tuple[Floats, Floats]:
        return np.zeros(24), np.zeros(24)

    def actual_range_mw(self, day: int) -> tuple[Floats, Floats]:
        return np.zeros(self.world.clock.steps), np.zeros(self.world.clock.steps)
