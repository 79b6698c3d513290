"""The physical model of a battery, and the scenario keys that describe one."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from gridbid.agents.asset import Asset
from gridbid.grid.support.settings import Cost, Efficiency, MegawattHours
from gridbid.market.resource import ReserveSale

DEFAULT_DURATION_HOURS = 4


class BatteryKeys(Asset.Keys):
    """The scenario keys of a battery."""

    energy_mwh: MegawattHours | None = None
    initial_mwh: MegawattHours | None = None
    charge_efficiency: Efficiency = 0.95
    discharge_efficiency: Efficiency = 0.95
    self_discharge_per_hour: Annotated[float, Field(ge=0, lt=1)] = 0.0
    wear_cost_per_mwh: Cost = 0.0

    @model_validator(mode="after")
    def _starts_within_capacity(self) -> Self:
        keys = self.sized()
        if keys.initial_mwh > keys.energy_mwh:
            raise ValueError(
                f"initial_mwh ({keys.initial_mwh:g}) cannot exceed energy_mwh ({keys.energy_mwh:g})"
            )
        return self

    def sized(self) -> Any:
        """Return a copy with the dependent defaults filled in: four hours of storage, and half full."""
        energy_mwh = DEFAULT_DURATION_HOURS * self.power_mw if self.energy_mwh is None else self.energy_mwh
        initial_mwh = energy_mwh / 2 if self.initial_mwh is None else self.initial_mwh
        return self.model_copy(update={"energy_mwh": energy_mwh, "initial_mwh": initial_mwh})


class Battery(NamedTuple):
    """A battery's ratings and the equations of its state of charge.

    Power is measured at the grid and is positive for discharge. There is one net power, so the battery can
    never charge and discharge at once.
    """

    power_mw: float
    energy_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    """The share of its charge that is left after an hour of self-discharge."""

    @classmethod
    def of(cls, keys: Any) -> Self:
        """Build a battery from `BatteryKeys.sized()`, or from `view.asset`."""
        return cls(
            power_mw=keys.power_mw,
            energy_mwh=keys.energy_mwh,
            charge_efficiency=keys.charge_efficiency,
            discharge_efficiency=keys.discharge_efficiency,
            retention=1 - keys.self_discharge_per_hour,
        )

    def range_mw(self, stored_mwh: float, hours: float) -> tuple[float, float]:
        """Return the lowest and the highest output that it can sustain for `hours`."""
        power_mw, energy_mwh, charge_efficiency, discharge_efficiency, retention = self
        kept_mwh = stored_mwh * retention**hours
        filling_mw = (energy_mwh - kept_mwh) / charge_efficiency / hours
        emptying_mw = kept_mwh * discharge_efficiency / hours
        # This runs for every battery in every interval, and a comparison is faster than min().
        low_mw = -power_mw if filling_mw > power_mw else -filling_mw
        high_mw = power_mw if emptying_mw > power_mw else emptying_mw
        return low_mw, high_mw

    def after(self, stored_mwh: float, mw: float, hours: float) -> float:
        """Return the charge in MWh after `hours` at an output of `mw`, kept between empty and full."""
        _, energy_mwh, charge_efficiency, discharge_efficiency, retention = self
        drawn_mw = mw / discharge_efficiency if mw > 0 else mw * charge_efficiency
        level_mwh: float = stored_mwh * retention**hours - drawn_mw * hours
        if level_mwh < 0:
            return 0.0
        if level_mwh > energy_mwh:
            return energy_mwh
        return level_mwh

    def backed_share(self, sale: ReserveSale, mw: float, min_mwh: float, max_mwh: float) -> float:
        """Return the share of a reserve award that it backs at `mw`, with its charge between two levels."""
        available_mwh = min_mwh * self.discharge_efficiency
        headroom_mw = min(self.power_mw - max(mw, 0), available_mwh / sale.up_hours)
        up_share = headroom_mw / sale.up_mw if sale.up_mw else 1

        room_mwh = (self.energy_mwh - max_mwh) / self.charge_efficiency
        footroom_mw = min(self.power_mw + min(mw, 0), room_mwh / sale.down_hours)
        down_share = footroom_mw / sale.down_mw if sale.down_mw else 1
        return max(min(up_share, down_share, 1.0), 0.0)
