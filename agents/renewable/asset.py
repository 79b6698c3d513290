"""Plants that can give what the weather brings, or less."""

from typing import ClassVar

import numpy as np

from gridbid.agents.passive import Passive
from gridbid.agents.renewable.strategies import SellForecast
from gridbid.agents.strategy import Strategy
from gridbid.grid.profiles import Profile, Solar, Steady, Wind
from gridbid.grid.quantities import Floats


class Renewable(Passive):
    series_name = "available"
    strategies: ClassVar[dict[str, type[Strategy]]] = {"forecast": SellForecast}

    def capacity_mw(self) -> tuple[float, float]:
        return 0.0, self.keys.power_mw

    def range_of(self, mw: dict[str, Floats]) -> tuple[Floats, Floats]:
        available_mw = mw["available"].clip(0.0, self.keys.power_mw)
        return np.clip(mw.get("must_take", 0.0), 0.0, available_mw), available_mw


class WindFarm(Renewable):
    kind = "wind"

    def synthetic(self) -> Profile:
        return Wind(self.bus, self.keys.power_mw)


class SolarFarm(Renewable):
    kind = "solar"

    def synthetic(self) -> Profile:
        return Solar(self.bus, self.keys.power_mw)


class Hydro(Renewable):
    kind = "hydro"

    def synthetic(self) -> Profile:
        return Steady(self.bus, self.keys.power_mw)
