"""The paper's cases as runs on a tape. Price takers do not meet, so each member of a fleet is one trial."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.microgrid.traces import SLOT_HOURS, SLOTS, Traces
from gridbid.grid.quantities import Floats

RESIDENTS, BATTERIES = 500, 100
BATTERY_KWH, SLOT_KWH = 16.0, 2.0
WEEKDAY_KW, WEEKEND_KW = (2.0, 25.0, 10.0), (5.0, 35.0, 20.0)  # least and most basic, and most quality usage


@dataclass(frozen=True)
class Case:
    """Inputs on which several strategies can be tried, with the same residents in each trial."""

    lab: Lab
    traces: Traces
    outage_target: float
    most_request_kwh: float
    wind_mw: Floats
    basic_mw: Floats
    """[trial, slot]"""
    scenario: dict[str, Any]

    @property
    def price_range(self) -> dict[str, float]:
        """The paper's controller knows the extremes in advance."""
        traces = self.traces
        return {
            "low_price": float(traces.selling_price.min()),
            "high_price": float(traces.buying_price.max()),
        }

    @property
    def v(self) -> float:
        low, high = self.price_range.values()
        return (BATTERY_KWH - 2 * SLOT_KWH) / (high - low)

    @property
    def most_queue_kwh(self) -> float:
        return self.v * self.price_range["high_price"] + self.most_request_kwh

    def online(self, name: str, trials: int | None = None, **keys: Any) -> "Trials":
        """The online algorithm as the paper runs it, but for what `keys` change."""
        params = self.price_range | {"queues_start_full": False} | keys.pop("params", {})
        return self.run(name, trials, params=params, **keys)

    def run(self, name: str, trials: int | None = None, **keys: Any) -> "Trials":
        agents = {agent: table | keys for agent, table in list(self.scenario["agents"].items())[:trials]}
        return Trials(self.lab.run(name, **self.scenario | {"agents": agents}), len(agents))


def case(
    lab: Lab, name: str, traces: Traces, trials: int, outage_target: float, weekend_days: int = 0
) -> Case:
    def saved(series: str, values: Floats) -> dict[str, str]:
        return lab.series(f"{name}/{series}", traces.start, 15, values)

    by_day = [WEEKDAY_KW] * (traces.days - weekend_days) + [WEEKEND_KW] * weekend_days
    least_kw, most_kw, quality_kw = np.repeat(by_day, SLOTS, axis=0).T
    draws = [
        lab.rng("basic", trial).random((len(least_kw), RESIDENTS)).mean(axis=1) for trial in range(trials)
    ]
    basic_mw = (least_kw + (most_kw - least_kw) * np.array(draws)) * RESIDENTS / 1000
    usage_mw = (least_kw + most_kw + quality_kw).mean() / 2 * RESIDENTS / 1000
    wind_mw = traces.wind * (traces.wind_share * usage_mw / traces.wind.mean())
    shared = {
        "kind": "microgrid",
        "participation": "react",
        "outage_target": outage_target,
        "wind": saved("wind", wind_mw),
        "quality": saved("quality", quality_kw / 2 * RESIDENTS / 1000),
        "buy_fee_per_mwh": 0.0,
        "sell_fee": saved("sell-fee", traces.sell_fee),
    }
    scenario = {
        "start": traces.start,
        "days": traces.days,
        "market": {
            "design": "tape",
            "real_time_minutes": 15,
            "real_time": saved("price", traces.buying_price),
        },
        "agents": {
            f"trial-{trial:03}": shared | {"basic": saved(f"basic-{trial:03}", mw)}
            for trial, mw in enumerate(basic_mw)
        },
    }
    return Case(lab, traces, outage_target, float(quality_kw.max()) * SLOT_HOURS, wind_mw, basic_mw, scenario)


@dataclass(frozen=True)
class Trials:
    """A run's tables as arrays [trial, slot]."""

    run: Run
    count: int

    def _by_trial(self, sql: str, *parameters: object) -> Floats:
        return np.array(self.run.database.rows(sql, parameters), dtype=float).reshape(self.count, -1)

    def state(self, name: str) -> Floats:
        return self._by_trial("SELECT value FROM states WHERE name = ? ORDER BY agent, time", name)

    def injection_mw(self) -> Floats:
        return self._by_trial(
            "SELECT mw FROM dispatch WHERE market = 'meter' AND agent LIKE 'trial-%' ORDER BY agent, time"
        )

    def cost(self) -> Floats:
        return self._by_trial(
            """SELECT coalesce(-sum(amount), 0) FROM (SELECT DISTINCT agent AS account, time FROM states)
            LEFT JOIN ledger USING (account, time) GROUP BY account, time ORDER BY account, time"""
        )

    def outage_share(self) -> Floats:
        """Of all residents together, up to the start of each slot."""
        return self.state("blocked_mwh") / np.maximum(self.state("requested_mwh"), 1e-12)

    def worst_excess(self) -> Floats:
        """[trial, day] the most by which any resident's outage share stands over their target."""
        return self._by_trial(
            "SELECT value - target FROM goals WHERE goal = 'worst_outage_share' ORDER BY agent, time"
        )
