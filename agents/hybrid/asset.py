"""The plant serves the grid first. The battery makes up a shortfall or takes a surplus. The rest is spilt."""

from typing import ClassVar, Literal

import numpy as np

from gridbid.agents.hybrid.best_response import PlantAndBestResponse
from gridbid.agents.hybrid.strategies import PlantAndPlanner
from gridbid.agents.passive import Passive
from gridbid.agents.storage.asset import Storage
from gridbid.agents.storage.battery import BatteryKeys
from gridbid.agents.strategy import Strategy
from gridbid.grid.profiles import Solar, Wind
from gridbid.grid.quantities import Floats
from gridbid.grid.support.settings import Megawatts


class Hybrid(Storage):
    kind = "hybrid"
    strategies: ClassVar[dict[str, type[Strategy]]] = {
        "planner": PlantAndPlanner,
        "best_response": PlantAndBestResponse,
    }
    state_names = ("energy_mwh", "available_mw")

    class Keys(BatteryKeys, Passive.Keys):
        plant: Literal["solar", "wind"] = "solar"
        plant_mw: Megawatts = 100.0
        connection_mw: Megawatts | None = None

    def build(self) -> None:
        super().build()
        keys = self.keys
        if keys.connection_mw is None:
            keys = self.keys = keys.model_copy(update={"connection_mw": keys.plant_mw})
        if keys.series:
            profile = self.world.recorded(
                keys.series, keys.forecast, self.bus, keys.plant_mw, keys.forecast_error
            )
        else:
            profile = (Solar if keys.plant == "solar" else Wind)(self.bus, keys.plant_mw)
        self.profiles["available"] = profile

    def begin_day(self) -> None:
        super().begin_day()
        self._discharged_mwh = np.zeros(self.world.clock.steps)

    def states(self) -> tuple[float, ...]:
        return self.stored_mwh, self.today_mw["available"][self.world.clock.step]

    def capacity_mw(self) -> tuple[float, float]:
        return -min(self.keys.connection_mw, self.keys.power_mw), self.keys.connection_mw

    def reserve_limit_mw(self, product: str) -> float:
        return 0.0

    def range_mw(self, step: int, hours: float) -> tuple[float, float]:
        return self._range_mw(self.stored_mwh, self.today_mw["available"][step], hours)

    def deliver(self, mw: float, step: int, hours: float) -> None:
        battery_mw = self._battery_mw(self.stored_mwh, mw - self.today_mw["available"][step], hours)
        self._discharged_mwh[step] += max(battery_mw, 0.0) * hours
        super().deliver(battery_mw, step, hours)

    def expect(self, awards_mw: Floats) -> None:
        today_mw = self.forecasts_mw(max(self.world.clock.day, 0))["available"][24 - len(awards_mw) :]
        super().expect((awards_mw - today_mw).clip(-self.keys.power_mw, self.keys.power_mw))

    def deliverable(self, energy_mw: Floats, up_mw: Floats, down_mw: Floats) -> tuple[Floats, Floats]:
        """If the plant gives its forecast."""
        level_mwh, possible_mw = self.midnight_mwh, []
        for mw, plant_mw in zip(
            energy_mw, self.forecasts_mw(self.world.clock.day + 1)["available"], strict=True
        ):
            possible_mw.append(np.clip(mw, *self._range_mw(level_mwh, plant_mw, 1.0)))
            level_mwh = self.battery.after(
                level_mwh, self._battery_mw(level_mwh, possible_mw[-1] - plant_mw, 1.0), 1.0
            )
        return np.array(possible_mw), np.zeros(len(energy_mw))

    def costs(self, meter_mw: Floats, hours: float) -> Floats:
        return np.asarray(self.keys.wear_cost_per_mwh * self._discharged_mwh)

    def _range_mw(self, stored_mwh: float, plant_mw: float, hours: float) -> tuple[float, float]:
        low_mw, high_mw = self.battery.range_mw(stored_mwh, hours)
        return max(low_mw, -self.keys.connection_mw), min(high_mw + plant_mw, self.keys.connection_mw)

    def _battery_mw(self, stored_mwh: float, shortfall_mw: float, hours: float) -> float:
        return max(shortfall_mw, self.battery.range_mw(stored_mwh, hours)[0])
