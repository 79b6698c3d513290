"""Batteries on a tape whose days are scenarios, and what the run folder says of them."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gridbid.agents.storage.stochastic.scenarios import Foresight, Outlook, Scenarios, peak_hours
from gridbid.agents.storage.stochastic.strategies import STRATEGIES
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.quantities import Floats

START = date(2021, 1, 1)
SIZE_MWH = 4.5
INITIAL_MWH = 1.5
FORESEEING = ("sell_at_peaks", "exact")


class Entrant(NamedTuple):
    """A lossless battery that can empty itself in an hour. By default it ends each day as it began."""

    strategy: str
    size_mwh: float = SIZE_MWH
    reserve_while_charging: bool = False
    wear_cost: float = 0.0
    final_share: float | None = None

    @property
    def name(self) -> str:
        parts = [self.strategy, f"{1000 * self.size_mwh:.0f}kwh"]
        parts += ["reselling"] * self.reserve_while_charging + ["wear"] * bool(self.wear_cost)
        return "-".join(parts + ["open"] * (self.final_share is not None))

    def keys(self, bus: int, scenarios: Scenarios, foresight: Foresight) -> dict[str, Any]:
        params: dict[str, Any] = {"foresight": foresight} if self.strategy in FORESEEING else {}
        params |= {"final_share": self.final_share, "reserve_while_charging": self.reserve_while_charging}
        return {
            "kind": "storage",
            "bus": bus,
            "power_mw": self.size_mwh,
            "energy_mwh": self.size_mwh,
            "initial_mwh": INITIAL_MWH,
            "charge_efficiency": 1.0,
            "discharge_efficiency": 1.0,
            "wear_cost_per_mwh": self.wear_cost,
            "strategy": STRATEGIES[self.strategy](scenarios=scenarios, **params),
        }


class Trial:
    """The entrants plan on `beliefs`, and live through `days`. Arrays run [day, hour]."""

    def __init__(
        self, lab: Lab, name: str, bus: int, beliefs: Outlook, days: Outlook, entrants: list[Entrant]
    ) -> None:
        self.days, shape = days, days.real_time.shape
        tape = {
            key: lab.series(f"{name}/{key}", START, 60, np.broadcast_to(values, shape))
            for key, values in days._asdict().items()
        }
        market = {
            "design": "tape",
            "real_time_minutes": 60,
            "day_ahead": tape["day_ahead"],
            "real_time": tape["real_time"],
            "reserve_prices": {"spinning": tape["reserve_price"]},
            "reserve_call_mw": tape["call_mw"],
            "reserve_use_price": tape["use_price"],
        }
        scenarios = Scenarios(**{key: values.tolist() for key, values in beliefs._asdict().items()})
        foresight = Foresight(start=START, real_time=days.real_time.tolist(), call_mw=days.call_mw.tolist())
        agents = {each.name: each.keys(bus, scenarios, foresight) for each in entrants}
        self._run = lab.run(name, start=START, days=shape[0], market=market, agents=agents)
        self._read: dict[str, Mapping[str, Floats]] = {}

    def revenue(self, who: Entrant) -> Floats:
        """By day."""
        return np.asarray(self._hourly(who, "account, time, amount FROM ledger").sum(axis=1))

    def planned_income(self, who: Entrant) -> float:
        """What it expected of its first day."""
        sql = (
            "SELECT (data ->> 'income')::DOUBLE FROM events WHERE kind = 'planned' AND actor = ? ORDER BY seq"
        )
        return float(self._run.database.rows(sql, [who.name])[0][0])

    def level_mwh(self, who: Entrant) -> Floats:
        """At the start of each hour."""
        return self._hourly(who, "agent, time, value FROM states WHERE name = 'energy_mwh'")

    def scheduled_mw(self, who: Entrant) -> Floats:
        return self._hourly(who, "agent, time, value FROM states WHERE name = 'scheduled_mw'")

    def meter_mw(self, who: Entrant) -> Floats:
        return self._hourly(who, "agent, time, mw FROM dispatch WHERE market = 'meter'")

    def reserve_mw(self, who: Entrant) -> Floats:
        return self._hourly(who, "agent, time, mw FROM reserves WHERE market = 'da'")

    def used_mw(self, who: Entrant) -> Floats:
        return self._hourly(who, "agent, time, mw FROM reserves WHERE market = 'call'")

    def sold_mw(self, who: Entrant) -> Floats:
        """Hour-ahead, of the reserve that was not used."""
        return (self.meter_mw(who) - self.scheduled_mw(who) - self.used_mw(who)).round(7) + 0.0

    def overflow_mw(self, who: Entrant) -> Floats:
        return self.sold_mw(who) * ~self.is_peak

    def overflow_loss_pct(self, who: Entrant) -> Floats:
        """By day: how much more its overflow would have fetched at the next peak, as a share of revenue."""
        price = self.days.real_time
        at_next_peak = np.maximum.accumulate(price[:, ::-1], axis=1)[:, ::-1]
        lost = (self.overflow_mw(who) * (at_next_peak - price)).sum(axis=1)
        return np.asarray(100 * lost / np.maximum(self.revenue(who) + lost, 1e-9))

    @cached_property
    def is_peak(self) -> np.typing.NDArray[np.bool_]:
        return peak_hours(self.days.real_time)

    def _hourly(self, who: Entrant, selection: str) -> Floats:
        """The sums of a selection of (agent, time, value)."""
        shape = self.days.real_time.shape
        if selection not in self._read:
            sql = f"""SELECT who, date_diff('hour', ?::TIMESTAMP, t), sum(x)
                FROM (SELECT {selection}) s(who, t, x) GROUP BY ALL"""
            by_agent: dict[str, Floats] = {}
            for name, hour, value in self._run.database.rows(sql, [START]):
                by_agent.setdefault(name, np.zeros(shape)).flat[hour] = value
            self._read[selection] = by_agent
        return self._read[selection].get(who.name, np.zeros(shape))
