"""The market asset of a virtual trader."""

from typing import ClassVar

import numpy as np

from gridbid.agents.asset import Asset
from gridbid.agents.strategy import Strategy
from gridbid.agents.trader.strategies import Spread
from gridbid.grid.quantities import Floats
from gridbid.grid.reserves import ReserveProduct


class Trader(Asset):
    """A virtual trader. It injects nothing, so its day-ahead position is reversed in real time."""

    kind = "trader"
    is_passive = True
    strategies: ClassVar[dict[str, type[Strategy]]] = {"spread": Spread}

    def reserve_limit_mw(self, product: ReserveProduct) -> float:
        return 0.0

    def forecast_range_mw(self, day: int) -> tuple[Floats, Floats]:
        return np.zeros(24), np.zeros(24)

    def actual_range_mw(self, day: int) -> tuple[Floats, Floats]:
        steps = self.world.clock.steps
        return np.zeros(steps), np.zeros(steps)
