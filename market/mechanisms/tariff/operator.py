"""The operator under a tariff: it announces prices, takes every schedule, and meets what is left."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.random_streams import stream
from gridbid.grid.support.settings import MOST_PRICE
from gridbid.market.clearing.curves import Curves
from gridbid.market.clock import Clock
from gridbid.market.mechanisms.tape.market import ANY_PRICE
from gridbid.market.mechanisms.tariff import bills
from gridbid.market.mechanisms.tariff.fee import Fee, expand, weights
from gridbid.market.mechanisms.tariff.keys import TariffKeys
from gridbid.market.mechanisms.tariff.supply import Supply
from gridbid.market.resource import Resource
from gridbid.market.tables import ISO, Rows, rows
from gridbid.market.trading.book import PriceLimits
from gridbid.market.trading.gate import Gate
from gridbid.market.trading.market import Market
from gridbid.market.trading.outcomes import Outcome
from gridbid.market.trading.roster import Roster


class Plant(NamedTuple):
    """What wind, sun or water can give the grid, by hour of a day."""

    forecast_mw: Callable[[int], Floats]
    actual_mw: Callable[[int], Floats]


class Parties(NamedTuple):
    resources: Sequence[Resource]
    devices_mwh: Mapping[int, float]
    """By participant, the capacity of each battery that pays the damping fee."""
    plants: Mapping[int, Plant]


class Tariff(Market):
    """One price holds at every bus and in both markets. `iso:supply` gives what the units cannot."""

    carried = (*Market.carried, "_habit_mw", "_announced")

    def __init__(
        self,
        clock: Clock,
        keys: TariffKeys,
        objective: Polynomial,
        supply: Supply,
        parties: Parties,
        seed: int,
    ) -> None:
        buses = sorted({resource.bus for resource in parties.resources})
        roster = Roster(parties.resources, buses, (), [("iso:supply", 0)])
        super().__init__(clock, roster, PriceLimits(-np.inf, np.inf, -ANY_PRICE, ANY_PRICE))
        self._keys, self._objective, self._supply, self._seed = keys, objective, supply, seed
        self._plants, self._is_unit = parties.plants, np.isin(np.arange(len(roster)), roster.units)
        sizes_mwh = np.array(list(parties.devices_mwh.values()), dtype=float)
        self._weights = dict(
            zip(parties.devices_mwh, weights(sizes_mwh, keys.weighted).tolist(), strict=True)
        )
        self._habit_mw = np.zeros((24, len(roster)))
        """What each asset with a state is expected to repeat, its plant aside: its latest schedule or,
        if it gave none, its latest whole day's meter.
        """
        self._announced: dict[int, dict[str, Floats]] = {}
        self._terms(0)  # to refuse an absurd objective before the run

    @property
    def features(self) -> set[str]:
        return super().features | {"tariff"}

    def fee(self, participant: int, day: int) -> Fee | None:
        if participant not in self._weights:
            return None
        terms = self._announced[day]
        return Fee(terms["habit_mw"][:, participant], terms["rates"]).weighted(self._weights[participant])

    def _publish_forecasts(self, day: int) -> None:
        bulletin, terms = self.bulletin, self._terms(day)
        self._announced = {each: x for each, x in self._announced.items() if each == day - 1} | {day: terms}
        bulletin.load_forecast_mw[day] = self._load_mw(day)
        bulletin.renewable_forecast_mw[day] = self._plant_mw(day).sum(axis=1)
        bulletin.day_ahead[day] = self._at_every_bus(terms["price"])
        self.log.emit(
            "tariff_announced",
            day=str(self.clock.date_of(day)),
            low=terms["price"].min(),
            high=terms["price"].max(),
            objective=self._objective.coef,
        )

    def _terms(self, day: int) -> dict[str, Floats]:
        keys, when = self._keys, str(self.clock.date_of(day))
        like = max(day - 1, 0) if keys.outlook == "persistence" else day
        error = keys.forecast_error * stream(self._seed, "tariff forecast error", when).standard_normal()
        net_load_mw = self._load_mw(like) - self._plant_mw(like).sum(axis=1)
        expected_mw = (1 + error) * net_load_mw - self._habit_mw.sum(axis=1)
        price, rates = expand(keys.scale * self._objective, expected_mw)
        if not (highest := np.abs(price).max()) <= MOST_PRICE:
            raise InputError(
                f"market.tariff.objective: gives a price of ${highest:.3g}/MWh on {when}, over the limit of "
                f"${MOST_PRICE:,.0f}. List the coefficients from the constant upward, or lower the scale."
            )
        rates = keys.damping * rates
        return {"expected_mw": expected_mw, "price": price, "rates": rates, "habit_mw": self._habit_mw.copy()}

    def _load_mw(self, day: int) -> Floats:
        loads = [self.roster.resources[x] for x in self.roster.passive.tolist() if x not in self._plants]
        return np.zeros(24) - sum(mw[0] for load in loads if (mw := load.forecast_range_mw(day)))

    def _plant_mw(self, day: int, actual: bool = False) -> Floats:
        """[hour, participant]"""
        mw = np.zeros((24, len(self.roster)))
        for each, plant in self._plants.items():
            mw[:, each] = plant.actual_mw(day) if actual else plant.forecast_mw(day)
        return mw

    def _clear_day_ahead(self, gate: Gate) -> Outcome:
        day, roster = self.clock.day + 1, self.roster
        price = self._announced[day]["price"]
        wanted_mw = gate.curves.at(price[gate.curves.owner // len(roster)]).reshape(24, -1)
        gate.trim(wanted_mw.clip(gate.low_mw, gate.high_mw), np.zeros((24, len(roster), 0)))
        awards = self._outcome(wanted_mw, gate.low_mw, gate.high_mw, price)
        scheduled = [each for each in roster.stateful.tolist() if self.book.day_ahead.get(each)]
        self._habit_mw[:, scheduled] = (awards.energy_mw - self._plant_mw(day))[:, scheduled]
        return awards

    def _clear_real_time(
        self, curves: Curves, low_mw: Floats, high_mw: Floats, held_mw: Floats, cause: int | None
    ) -> tuple[Outcome, Floats]:
        roster, price = self.roster, self._announced[self.clock.day]["price"][self.clock.hour, ...]
        low_mw = np.where(self._is_unit, roster.least_mw, low_mw)
        high_mw = np.where(self._is_unit, roster.most_mw, high_mw)
        dispatched = self._outcome(curves.at(float(price)), low_mw, high_mw, price)
        if len(roster.units) and abs(mw := float(dispatched.iso_mw[0])) > TOLERANCE_MW:
            short = "energy" if mw > 0 else "demand"
            self.log.emit("scarcity", ISO, cause, market="rt", short=short, mw=abs(mw))
        return dispatched, dispatched.energy_mw

    def _balance(self, dispatched: Outcome, weight: float) -> tuple[Floats, Floats]:
        return self._supplied(self.output_mw) if self.commands_mw else (self.output_mw, dispatched.iso_mw)

    def _outcome(self, wanted_mw: Floats, low_mw: Floats, high_mw: Floats, price: Floats) -> Outcome:
        """Of one interval, or of a day's hours."""
        mw, iso_mw = self._supplied(np.minimum(np.maximum(wanted_mw, low_mw), high_mw))
        lmp, none = self._at_every_bus(price), np.zeros((*price.shape, 0))
        return Outcome(mw, low_mw, high_mw, np.zeros((*mw.shape, 0)), iso_mw, lmp, lmp, none, none, none)

    def _supplied(self, mw: Floats) -> tuple[Floats, Floats]:
        """With the units meeting what the others leave, and what remains for `iso:supply`."""
        mw = mw * ~self._is_unit
        mw[..., self.roster.units] = self._supply.output_mw(-mw.sum(axis=-1))
        rest_mw = -mw.sum(axis=-1, keepdims=True)
        return mw, rest_mw * (np.abs(rest_mw) > TOLERANCE_MW / 100)

    def _at_every_bus(self, price: Floats) -> Floats:
        return price[..., None].repeat(len(self.roster.bus_ids), axis=-1)

    def _true_costs(self) -> Floats:
        return super()._true_costs() + self._along("cost")

    def _along(self, curve_name: str) -> Floats:
        """[interval, participant]: the units' "cost" or "co2" as metered."""
        amount = np.zeros_like(self.meters.mw)
        for each in self.roster.units.tolist():
            if curve := getattr(self.roster.resources[each].unit, curve_name):
                amount[:, each] = curve.energy_cost(self.meters.mw[:, each]) * self.clock.interval_hours
        return amount

    def _settle(self) -> None:
        super()._settle()
        day, roster, time_s = self.clock.day, self.roster, self.hours_s(self.clock.day)
        meter_mw = self.meters.mw.reshape(24, -1, len(roster)).mean(axis=1)
        plant_mw, devices = self._plant_mw(day, actual=True), list(self._weights)
        own_mw = meter_mw - plant_mw
        fees = {"damping_fee": ({x: fee for x in devices if (fee := self.fee(x, day))}, own_mw)}
        if self._keys.forecast_fee:
            forecast_mw, rate = self._plant_mw(day), np.full((1, 24), self._keys.forecast_fee)
            fees["forecast_fee"] = {x: Fee(forecast_mw[:, x], rate) for x in self._plants}, plant_mw
        for item, (by_payer, mw) in fees.items():
            self._rows += bills.charge(self.ledger, item, by_payer, mw, time_s, roster.names)
        if self._keys.guarantee:
            bills.prevent_loss(self.ledger, devices, len(roster))

        unscheduled = [each for each in roster.stateful.tolist() if not self.book.day_ahead.get(each)]
        self._habit_mw[:, unscheduled] = own_mw[:, unscheduled]
        demand_mw = -meter_mw[:, ~self._is_unit].sum(axis=1)
        expected_mw, objective = self._announced[day]["expected_mw"], self._objective(demand_mw)
        self._rows.append(
            rows("tariff", time=time_s, expected_mw=expected_mw, demand_mw=demand_mw, objective=objective)
        )

    def day_rows(self) -> Iterator[Rows]:
        yield from super().day_rows()
        co2_tonnes, agent = self._along("co2"), (self.roster.names, np.arange(len(self.roster)))
        time = self.intervals_s()[:, None]
        yield rows("emissions", co2_tonnes != 0, time=time, agent=agent, co2_tonnes=co2_tonnes)
