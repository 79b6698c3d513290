"""The mechanisms of a tariff. The operator takes every schedule at its announced price, and meets the rest.

One price holds at every bus and in both markets. `iso:supply` gives what the operator's units cannot.
"""

from collections.abc import Iterator

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.units import CostCurve
from gridbid.market.books.deliverable import DayAheadOffers
from gridbid.market.books.real_time import RealTimeOffers
from gridbid.market.events import ISO
from gridbid.market.mechanisms.mechanism import DayAheadMechanism, RealTimeMechanism
from gridbid.market.mechanisms.tariff.supply import Supply
from gridbid.market.mechanisms.tariff.terms import TariffTerms
from gridbid.market.operations.limits import OperatingLimits
from gridbid.market.registry import Registry
from gridbid.market.results import ClearingResult, Dispatch, MeterReadings
from gridbid.market.system import System
from gridbid.market.tables import Rows, labels, rows
from gridbid.market.timetable import REAL_TIME


class DayAheadTariff(DayAheadMechanism):
    """The day-ahead session of a tariff, in which devices give their schedules."""

    def __init__(self, system: System, terms: TariffTerms, supply: Supply) -> None:
        self._system = system
        self._terms = terms
        self._supply = supply

    def clear(self, offers: DayAheadOffers) -> ClearingResult:
        registry = self._system.registry
        price = self._terms.price(self._system.clock.day + 1)
        wanted_mw = offers.wanted_mw(price)
        offers.trim(wanted_mw.clip(offers.low_mw, offers.high_mw), np.zeros((24, len(registry), 0)))
        awards = _result(registry, self._supply, wanted_mw, offers.low_mw, offers.high_mw, price)
        self._terms.take_schedules(offers.stateful_bidders, awards.energy_mw)
        return awards


class RealTimeTariff(RealTimeMechanism):
    """The real-time session of a tariff, in which the operator's units follow the demand in merit order."""

    def __init__(self, system: System, terms: TariffTerms, supply: Supply) -> None:
        self._system = system
        self._terms = terms
        self._supply = supply
        self._units = [resource.unit for resource in system.registry.resources if resource.unit]

    def clear(self, offers: RealTimeOffers, limits: OperatingLimits, cause: int | None) -> Dispatch:
        registry = self._system.registry
        clock = self._system.clock
        price = self._terms.price(clock.day)[clock.hour, ...]
        low_mw = np.where(registry.is_unit, registry.min_mw, limits.low_mw)
        high_mw = np.where(registry.is_unit, registry.max_mw, limits.high_mw)
        result = _result(registry, self._supply, offers.curves.at(float(price)), low_mw, high_mw, price)
        unmet_mw = float(result.iso_mw[0])
        if self._units and abs(unmet_mw) > TOLERANCE_MW:
            short = "energy" if unmet_mw > 0 else "demand"
            self._system.log.publish("scarcity", ISO, cause, market=REAL_TIME, short=short, mw=abs(unmet_mw))
        return Dispatch(result, result.energy_mw)

    def balance(self, dispatch: ClearingResult, output_mw: Floats, share: float) -> MeterReadings:
        if self._system.telemetry.self_dispatch_mw:
            return _supplied(self._system.registry, self._supply, output_mw)
        return MeterReadings(output_mw, dispatch.iso_mw)

    def unit_costs(self) -> Floats:
        return self._along_curves([unit.cost for unit in self._units])

    def unit_emissions(self) -> Floats:
        return self._along_curves([unit.co2 for unit in self._units])

    def day_rows(self) -> Iterator[Rows]:
        co2_tonnes = self.unit_emissions()
        yield rows(
            "emissions",
            co2_tonnes != 0,
            time=self._system.clock.interval_starts_s()[:, None],
            agent=labels([unit.name for unit in self._units]),
            co2_tonnes=co2_tonnes,
        )

    def _along_curves(self, curves: list[CostCurve | None]) -> Floats:
        """The dollars or tonnes of the units' metered output, [interval, unit]."""
        meter_mw = self._system.positions.meters.mw[:, self._system.registry.units]
        amount = np.zeros_like(meter_mw)
        for unit, curve in enumerate(curves):
            if curve:
                amount[:, unit] = curve.energy_cost(meter_mw[:, unit]) * self._system.clock.interval_hours
        return amount


def _result(
    registry: Registry, supply: Supply, wanted_mw: Floats, low_mw: Floats, high_mw: Floats, price: Floats
) -> ClearingResult:
    """The result of one interval, or of a day's hours. A tariff has no reserves."""
    mw, iso_mw = _supplied(registry, supply, np.minimum(np.maximum(wanted_mw, low_mw), high_mw))
    lmp = price[..., None].repeat(len(registry.bus_ids), axis=-1)
    no_requirements = np.zeros((*price.shape, 0))
    return ClearingResult(
        energy_mw=mw,
        low_mw=low_mw,
        high_mw=high_mw,
        reserve_mw=np.zeros((*mw.shape, 0)),
        iso_mw=iso_mw,
        lmp=lmp,
        energy_price=lmp,
        reserve_price=no_requirements,
        required_mw=no_requirements,
        short_mw=no_requirements,
    )


def _supplied(registry: Registry, supply: Supply, mw: Floats) -> MeterReadings:
    """These injections with the units meeting what the others leave, and the rest from `iso:supply`."""
    mw = mw * ~registry.is_unit
    mw[..., registry.units] = supply.output_mw(-mw.sum(axis=-1))
    rest_mw = -mw.sum(axis=-1, keepdims=True)
    return MeterReadings(mw, rest_mw * (np.abs(rest_mw) > TOLERANCE_MW / 100))
