"""A day of the units' running, and its costs and emissions. Arrays run [interval, unit]."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.units import CostCurve, Unit
from gridbid.market.tables import Rows, rows


class UnitRecord:
    def __init__(self, units: Sequence[Unit], intervals: int) -> None:
        self._units, self._hours = units, 24 / intervals
        self._no_load_cost = np.array([unit.cost.no_load_cost for unit in units])
        self.is_on, self.start_cost, self._energy_as_bid = np.zeros((3, intervals, len(units)))
        self._ceiling_mw, self._ramp_price = np.zeros((2, intervals, len(units)))

    def add(
        self,
        step: int,
        weight: float,
        is_on: Floats,
        energy_as_bid: Floats,
        ceiling_mw: Floats,
        ramp_price: Floats | float,
    ) -> None:
        self._ceiling_mw[step] += weight * ceiling_mw
        self._ramp_price[step] += weight * ramp_price
        self.is_on[step] += weight * is_on
        self._energy_as_bid[step] += weight * energy_as_bid

    def cost_as_bid(self) -> Floats:
        return np.asarray(
            (self._energy_as_bid + self._no_load_cost * self.is_on) * self._hours + self.start_cost
        )

    def true_cost(self, meter_mw: Floats) -> Floats:
        return self._along([unit.cost for unit in self._units], meter_mw) + self.start_cost

    def rows(self, time_s: Ints, meter_mw: Floats) -> Iterator[Rows]:
        time, agent = time_s[:, None], ([unit.name for unit in self._units], np.arange(len(self._units)))
        yield rows(
            "commitment",
            time=time,
            market="rt",
            agent=agent,
            is_on=self.is_on,
            start_cost=self.start_cost,
            cost_as_bid=self.cost_as_bid(),
            ceiling_mw=self._ceiling_mw,
            ramp_price=self._ramp_price,
        )
        co2_tonnes = self._along([unit.co2 for unit in self._units], meter_mw)
        yield rows("emissions", co2_tonnes != 0, time=time, agent=agent, co2_tonnes=co2_tonnes)

    def _along(self, curves: Sequence[CostCurve | None], meter_mw: Floats) -> Floats:
        amount = np.zeros_like(meter_mw)
        for unit, curve in enumerate(curves):
            if curve and any(rate for _, rate in curve.points):
                is_on = self.is_on[:, unit]
                amount[:, unit] = curve.no_load_cost * is_on + curve.energy_cost(meter_mw[:, unit], is_on)
        return amount * self._hours
