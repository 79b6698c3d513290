"""The market assets of wind, solar and run-of-river plants."""

from typing import ClassVar

import numpy as np

from gridbid.agents.passive import Passive
from gridbid.agents.renewable.strategies import SellForecast
from gridbid.agents.strategy import Strategy
from gridbid.grid.profiles import Profile, Solar, Steady, Wind
from gridbid.grid.quantities import Floats
from gridbid.market.resource import Role


class Renewable(Passive):
    """A plant whose available output follows the weather. All but its must-take part may be curtailed."""

    series_name = "available"
    strategies: ClassVar[dict[str, type[Strategy]]] = {"forecast": SellForecast}

    def capacity_mw(self) -> tuple[float, float]:
        return 0.0, self.keys.power_mw

    def range_of(self, mw: dict[str, Floats]) -> tuple[Floats, Floats]:
        available_mw = mw["available"].clip(0.0, self.keys.power_mw)
        must_take_mw = np.clip(mw.get("must_take", 0.0), 0.0, available_mw)
        return must_take_mw, available_mw


class WindFarm(Renewable):
    """A wind farm."""

    kind = "wind"
    market_roles = frozenset({Role.VARIABLE})

    def synthetic(self) -> Profile:
        return Wind(self.bus, self.keys.power_mw)


class SolarFarm(Renewable):
    """A solar farm."""

    kind = "solar"
    market_roles = frozenset({Role.VARIABLE})

    def synthetic(self) -> Profile:
        return Solar(self.bus, self.keys.power_mw)


class Hydro(Renewable):
    """A run-of-river plant. Without a series, its whole capacity is always available."""

    kind = "hydro"

    def synthetic(self) -> Profile:
        return Steady(self.bus, self.keys.power_mw)
