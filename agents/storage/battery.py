"""A battery's physics. It has one net power, so it can never charge and discharge at once."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from gridbid.agents.asset import Asset
from gridbid.grid.support.settings import Cost, Efficiency, MegawattHours

DEFAULT_HOURS = 4
RESERVE_HOURS = 1.0  # reserve is backed by the energy, or the room, to keep it up this long


class BatteryKeys(Asset.Keys):
    energy_mwh: MegawattHours | None = None
    initial_mwh: MegawattHours | None = None
    charge_efficiency: Efficiency = 0.95
    discharge_efficiency: Efficiency = 0.95
    self_discharge_per_hour: Annotated[float, Field(ge=0, lt=1)] = 0.0
    wear_cost_per_mwh: Cost = 0.0

    @model_validator(mode="after")
    def _starts_within_capacity(self) -> Self:
        if self.sized().initial_mwh > self.sized().energy_mwh:
            sizes = (
                f"initial_mwh ({self.initial_mwh:g}) cannot exceed energy_mwh ({self.sized().energy_mwh:g})"
            )
            raise ValueError(sizes)
        return self

    def sized(self) -> Any:
        """With the defaults that follow from other keys: four hours of power, and half full."""
        energy_mwh = DEFAULT_HOURS * self.power_mw if self.energy_mwh is None else self.energy_mwh
        initial_mwh = energy_mwh / 2 if self.initial_mwh is None else self.initial_mwh
        return self.model_copy(update={"energy_mwh": energy_mwh, "initial_mwh": initial_mwh})


class Battery(NamedTuple):
    """Power is measured at the grid."""

    power_mw: float
    energy_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    """The share of its charge that it keeps for an hour."""

    @classmethod
    def of(cls, keys: Any) -> Self:
        """From sized keys, or from `view.asset`."""
        efficiencies = keys.charge_efficiency, keys.discharge_efficiency
        return cls(keys.power_mw, keys.energy_mwh, *efficiencies, 1 - keys.self_discharge_per_hour)

    def range_mw(self, stored_mwh: float, hours: float) -> tuple[float, float]:
        power_mw, energy_mwh, charge_efficiency, discharge_efficiency, retention = self
        kept_mwh = stored_mwh * retention**hours
        room_mw, stock_mw = (
            (energy_mwh - kept_mwh) / charge_efficiency / hours,
            kept_mwh * discharge_efficiency / hours,
        )
        return -power_mw if room_mw > power_mw else -room_mw, power_mw if stock_mw > power_mw else stock_mw

    def after(self, stored_mwh: float, mw: float, hours: float) -> float:
        _, energy_mwh, charge_efficiency, discharge_efficiency, retention = self
        drawn_mw = mw / discharge_efficiency if mw > 0 else mw * charge_efficiency
        level_mwh: float = stored_mwh * retention**hours - drawn_mw * hours
        return 0.0 if level_mwh < 0 else energy_mwh if level_mwh > energy_mwh else level_mwh

    def backed_share(
        self, up_mw: float, down_mw: float, mw: float, least_mwh: float, most_mwh: float
    ) -> float:
        """Of a reserve award, while it runs at `mw` with its charge between two levels."""
        up_room_mw = min(self.power_mw - max(mw, 0), least_mwh * self.discharge_efficiency / RESERVE_HOURS)
        room_mwh = (self.energy_mwh - most_mwh) / self.charge_efficiency
        down_room_mw = min(self.power_mw + min(mw, 0), room_mwh / RESERVE_HOURS)
        return max(
            min(up_room_mw / up_mw if up_mw else 1, down_room_mw / down_mw if down_mw else 1, 1.0), 0.0
        )
