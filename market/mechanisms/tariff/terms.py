"""The terms of a tariff: the prices and the damping fee that the operator announces for each day."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.random_streams import stream
from gridbid.grid.support.settings import MAX_PRICE
from gridbid.grid.support.state import require_keys
from gridbid.market.keys.tariff import TariffKeys
from gridbid.market.mechanisms.tariff.fee import Fee, expand, weights
from gridbid.market.parts import Part
from gridbid.market.state import by_participant, values_of
from gridbid.market.system import System
from gridbid.market.tables import Rows, rows


class Plant(NamedTuple):
    """What wind, sun or water can give the grid, as functions from a day to its 24 hourly values."""

    forecast_mw: Callable[[int], Floats]
    actual_mw: Callable[[int], Floats]


class Announcement(NamedTuple):
    """One day's tariff. Arrays run by hour."""

    expected_mw: Floats
    """The demand on the operator's units that it expects."""
    price: Floats
    rates: Floats
    """The damping fee's rates for a weight of one, [order - 2, hour]."""
    baseline_mw: Floats
    """The schedules from which the fee measures a change, [hour, participant]."""


class TariffTerms(Part):
    """The operator's announcements, which follow from its objective and the demand that it expects.

    It expects each stateful asset to repeat its baseline, beside what its plant gives. The baseline is the
    asset's latest schedule or, if it gave none, its latest whole day's meter.
    """

    def __init__(
        self,
        system: System,
        keys: TariffKeys,
        objective: Polynomial,
        devices_mwh: Mapping[int, float],
        plants: Mapping[int, Plant],
        seed: int,
    ) -> None:
        self.devices = list(devices_mwh)
        """The participants whose batteries pay the damping fee."""
        self.plants = plants
        self._system = system
        self._keys = keys
        self._objective = objective
        self._seed = seed
        sizes_mwh = np.array(list(devices_mwh.values()), dtype=float)
        self._weights = dict(zip(devices_mwh, weights(sizes_mwh, keys.weighted).tolist(), strict=True))
        self._baseline_mw = np.zeros((24, len(system.registry)))
        self._announced: dict[int, Announcement] = {}
        self._announcement(0)  # to refuse an absurd objective before the run

    def begin_day(self) -> None:
        self._scheduled: list[int] = []

    def publish_forecasts(self, day: int) -> None:
        system = self._system
        announcement = self._announcement(day)
        self._announced.pop(day - 2, None)
        self._announced[day] = announcement
        system.public.load_forecast_mw[day] = self._load_mw(day)
        system.public.renewable_forecast_mw[day] = self.plant_mw(day).sum(axis=1)
        system.public.day_ahead[day] = announcement.price[:, None].repeat(
            len(system.registry.bus_ids), axis=1
        )
        system.log.publish(
            "tariff_announced",
            day=str(system.clock.date_of(day)),
            low=announcement.price.min(),
            high=announcement.price.max(),
            objective=self._objective.coef,
        )

    def price(self, day: int) -> Floats:
        return self._announced[day].price

    def fee(self, participant: int, day: int) -> Fee | None:
        """The damping fee that has been announced to one participant."""
        if participant not in self._weights:
            return None
        announcement = self._announced[day]
        fee = Fee(reference_mw=announcement.baseline_mw[:, participant], rates=announcement.rates)
        return fee.weighted(self._weights[participant])

    def plant_mw(self, day: int, actual: bool = False) -> Floats:
        """The plants' forecast or actual output, [hour, participant]."""
        mw = np.zeros((24, len(self._system.registry)))
        for participant, plant in self.plants.items():
            mw[:, participant] = plant.actual_mw(day) if actual else plant.forecast_mw(day)
        return mw

    def hourly_meter_mw(self) -> Floats:
        """Today's meters, [hour, participant]."""
        meter_mw = self._system.positions.meters.mw
        return np.asarray(meter_mw.reshape(24, -1, meter_mw.shape[1]).mean(axis=1))

    def take_schedules(self, participants: list[int], award_mw: Floats) -> None:
        """Make tomorrow's schedules the baselines of the participants who gave one."""
        self._scheduled = participants
        own_mw = award_mw - self.plant_mw(self._system.clock.day + 1)
        self._baseline_mw[:, participants] = own_mw[:, participants]

    def end_day(self) -> None:
        unscheduled = np.setdiff1d(self._system.registry.stateful, self._scheduled)
        own_mw = self.hourly_meter_mw() - self.plant_mw(self._system.clock.day, actual=True)
        self._baseline_mw[:, unscheduled] = own_mw[:, unscheduled]

    def day_rows(self) -> Iterator[Rows]:
        clock = self._system.clock
        demand_mw = -self.hourly_meter_mw()[:, ~self._system.registry.is_unit].sum(axis=1)
        yield rows(
            "tariff",
            time=clock.hour_starts_s(clock.day),
            expected_mw=self._announced[clock.day].expected_mw,
            demand_mw=demand_mw,
            objective=self._objective(demand_mw),
        )

    def get_state(self) -> dict[str, Any]:
        announced = {
            day: {
                "expected_mw": announcement.expected_mw,
                "price": announcement.price,
                "rates": announcement.rates,
                "baseline_mw": by_participant(announcement.baseline_mw, axis=1),
            }
            for day, announcement in self._announced.items()
        }
        return {"baseline_mw": by_participant(self._baseline_mw, axis=1), "announced": announced}

    def set_state(self, state: dict[str, Any]) -> None:
        for saved in state["announced"].values():
            require_keys(saved, ("expected_mw", "price", "rates", "baseline_mw"), owner="an announced tariff")
        self._baseline_mw = values_of(state["baseline_mw"])
        self._announced = {
            day: Announcement(
                expected_mw=saved["expected_mw"],
                price=saved["price"],
                rates=saved["rates"],
                baseline_mw=values_of(saved["baseline_mw"]),
            )
            for day, saved in state["announced"].items()
        }

    def _announcement(self, day: int) -> Announcement:
        keys = self._keys
        date = str(self._system.clock.date_of(day))
        similar_day = max(day - 1, 0) if keys.outlook == "persistence" else day
        error = keys.forecast_error * stream(self._seed, "tariff forecast error", date).standard_normal()
        net_load_mw = self._load_mw(similar_day) - self.plant_mw(similar_day).sum(axis=1)
        expected_mw = (1 + error) * net_load_mw - self._baseline_mw.sum(axis=1)
        price, rates = expand(keys.scale * self._objective, expected_mw)
        highest = np.abs(price).max()
        if not highest <= MAX_PRICE:
            raise InputError(
                f"market.tariff.objective: gives a price of ${highest:.3g}/MWh on {date}, over the limit of "
                f"${MAX_PRICE:,.0f}. List the coefficients from the constant upward, or lower the scale."
            )
        return Announcement(
            expected_mw=expected_mw,
            price=price,
            rates=keys.damping * rates,
            baseline_mw=self._baseline_mw.copy(),
        )

    def _load_mw(self, day: int) -> Floats:
        registry = self._system.registry
        load_mw = np.zeros(24)
        for participant in registry.passive.tolist():
            range_mw = registry.resources[participant].forecast_range_mw(day)
            if range_mw and participant not in self.plants:
                load_mw -= range_mw[0]
        return load_mw
