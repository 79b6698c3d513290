"""A battery in the market."""

from typing import Any, ClassVar

import numpy as np

from gridbid.agents.asset import Asset
from gridbid.agents.storage.battery import RESERVE_HOURS, Battery, BatteryKeys
from gridbid.agents.storage.best_response import BestResponse
from gridbid.agents.storage.planner import Planner
from gridbid.agents.storage.simple import Band, IsoScheduled
from gridbid.agents.storage.stochastic.strategies import STRATEGIES
from gridbid.agents.strategy import Strategy
from gridbid.grid.quantities import Floats
from gridbid.market.clearing.commitment.auction import Store


class Storage(Asset):
    kind = "storage"
    Keys = BatteryKeys
    strategies: ClassVar[dict[str, type[Strategy]]] = {
        "planner": Planner,
        "band": Band,
        "iso": IsoScheduled,
        "best_response": BestResponse,
        **STRATEGIES,
    }
    state_names: ClassVar[tuple[str, ...]] = ("energy_mwh",)
    carried = ("stored_mwh", "midnight_mwh")

    def build(self) -> None:
        self.keys = self.keys.sized()
        self.battery = Battery.of(self.keys)
        self.stored_mwh: float = self.keys.initial_mwh
        self.midnight_mwh = self.stored_mwh
        """As projected at the latest gate, from the awards that remained."""

    def observed(self) -> dict[str, Any]:
        return {"stored_mwh": self.stored_mwh, "midnight_mwh": self.midnight_mwh}

    def states(self) -> tuple[float, ...]:
        return (self.stored_mwh,)

    def reserve_limit_mw(self, product: str) -> float:
        return self.battery.power_mw

    def range_mw(self, step: int, hours: float) -> tuple[float, float]:
        return self.battery.range_mw(self.stored_mwh, hours)

    def deliver(self, mw: float, step: int, hours: float) -> None:
        self.stored_mwh = self.battery.after(self.stored_mwh, mw, hours)

    def hold(self, up_mw: float, down_mw: float, step: int, hours: float) -> tuple[float, float, float]:
        battery = self.battery
        kept_mwh = battery.after(self.stored_mwh, 0.0, hours)
        share = battery.backed_share(up_mw, down_mw, 0.0, kept_mwh, kept_mwh)
        up_mw, down_mw = share * up_mw, share * down_mw
        spare_mwh = kept_mwh * battery.discharge_efficiency - up_mw * RESERVE_HOURS
        room_mwh = (battery.energy_mwh - kept_mwh) / battery.charge_efficiency - down_mw * RESERVE_HOURS
        low_mw, high_mw = (
            min(battery.power_mw - down_mw, room_mwh / hours),
            min(battery.power_mw - up_mw, spare_mwh / hours),
        )
        return share, -max(low_mw, 0.0), max(high_mw, 0.0)

    def expect(self, awards_mw: Floats) -> None:
        self.midnight_mwh = self.stored_mwh
        for mw in awards_mw.tolist():
            self.midnight_mwh = self.battery.after(self.midnight_mwh, mw, 1.0)

    def deliverable(self, energy_mw: Floats, up_mw: Floats, down_mw: Floats) -> tuple[Floats, Floats]:
        battery, level_mwh, hourly = self.battery, self.midnight_mwh, []
        for mw, up, down in zip(energy_mw.tolist(), up_mw.tolist(), down_mw.tolist(), strict=True):
            low_mw, high_mw = battery.range_mw(level_mwh, 1.0)
            mw = min(max(mw, low_mw), high_mw)
            levels_mwh = sorted((level_mwh, level_mwh := battery.after(level_mwh, mw, 1.0)))
            hourly.append((mw, battery.backed_share(up, down, mw, *levels_mwh)))
        possible_mw, share = np.array(hourly).T
        return possible_mw, share

    def store(self, participant: int) -> Store | None:
        if not self.is_iso_scheduled:
            return None
        battery, levels_mwh = self.battery, (self.midnight_mwh, self.keys.initial_mwh)
        return Store(participant, *battery[:2], *levels_mwh, *battery[2:], self.keys.wear_cost_per_mwh)

    def costs(self, meter_mw: Floats, hours: float) -> Floats:
        return np.asarray(self.keys.wear_cost_per_mwh * hours * np.maximum(meter_mw, 0.0))
