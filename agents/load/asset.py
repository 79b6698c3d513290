"""A load, of which a share may be done without."""

from typing import ClassVar

import numpy as np

from gridbid.agents.load.strategies import HEADROOM, BuyForecast, PriceResponsive
from gridbid.agents.passive import Passive
from gridbid.agents.strategy import Strategy
from gridbid.grid.profiles import Profile, RtsLoad
from gridbid.grid.quantities import Floats
from gridbid.grid.support.settings import Share


class Load(Passive):
    kind = "load"
    series_name = "demand"
    strategies: ClassVar[dict[str, type[Strategy]]] = {
        "forecast": BuyForecast,
        "price_responsive": PriceResponsive,
    }

    class Keys(Passive.Keys):
        forecast_error: Share = 0.02
        flexible_share: Share = 0.0

    def synthetic(self) -> Profile:
        return RtsLoad(self.bus, self.keys.power_mw)

    def capacity_mw(self) -> tuple[float, float]:
        # A case may hide a small generator in a negative load.
        is_negative = bool((self.forecasts_mw(0)["demand"] < 0).any())
        return -HEADROOM * self.keys.power_mw, HEADROOM * self.keys.power_mw * is_negative

    def range_of(self, mw: dict[str, Floats]) -> tuple[Floats, Floats]:
        return -mw["demand"], -mw["demand"] + self.keys.flexible_share * np.maximum(mw["demand"], 0.0)
