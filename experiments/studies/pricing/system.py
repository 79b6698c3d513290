"""The paper's system as a scenario, what is read back from its run, and the central optimum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.cycle import Cycle, cheapest
from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.pricing.month import FARMS_MW, Month
from gridbid.grid.quantities import Floats

QUADRATIC = (1e5, 10.0, 0.003)
CUBIC = (1.0101e5, 63.4067, -0.0043, 8.7264e-7)
CUBIC_SIZE = 0.3  # of the system, which brings its load within the range of the cubic's fit


def battery(power_mw: float, hours: float = 4.0, efficiency: float = 0.95) -> Battery:
    return Battery(power_mw, hours * power_mw, efficiency, efficiency, 1.0)


FLEET = tuple(battery(4 * mw) for mw in FARMS_MW)


class Result(NamedTuple):
    """Demands run [day, hour]."""

    run: Run
    objective: Polynomial
    demand_mw: Floats
    without_mw: Floats
    """With no storage."""
    unchanged_mw: Floats
    """Had every battery repeated its previous schedule."""

    def cost(self, demand_mw: Floats) -> Floats:
        return np.asarray(self.objective(demand_mw).sum(axis=-1))

    @property
    def saving(self) -> Floats:
        """By day, against no storage."""
        return self.cost(self.without_mw) - self.cost(self.demand_mw)

    @property
    def saving_by_change(self) -> Floats:
        return self.cost(self.unchanged_mw) - self.cost(self.demand_mw)


class System:
    """The load, and nine wind farms with a battery each. Forecasts are perfect unless the tariff says not."""

    def __init__(self, lab: Lab, name: str, month: Month) -> None:
        self._lab, self.start = lab, month.start
        self.load = lab.series(f"{name}-load", month.start, 60, month.load_mw)
        self.winds = [
            lab.series(f"{name}-wind-{farm}", month.start, 60, mw) for farm, mw in enumerate(month.wind_mw, 1)
        ]

    def run(
        self,
        name: str,
        days: int,
        fleet: Sequence[Battery] = FLEET,
        size: float = 1.0,
        seed: int | None = None,
        **tariff: Any,
    ) -> Result:
        """`size` scales the load and the wind."""
        agents = {"load": {"kind": "load", **foreseen(self.load, size)}}
        for farm, (plant_mw, wind, each) in enumerate(zip(FARMS_MW, self.winds, fleet, strict=True), 1):
            sizes = {"plant_mw": plant_mw, "connection_mw": plant_mw + each.power_mw}
            agents[f"farm-{farm}"] = {"kind": "hybrid", **sizes, **battery_keys(each), **foreseen(wind, size)}
        tariff = {"objective": QUADRATIC, **tariff}
        run = self.run_agents(name, days, agents, tariff, seed)
        net_load = "SELECT time, -mw AS mw FROM dispatch WHERE market = 'meter' AND agent = 'load'"
        net_load += " UNION ALL SELECT time, -value FROM states WHERE name = 'available_mw'"
        without_mw = hourly(run, f"SELECT sum(mw) FROM ({net_load}) GROUP BY time ORDER BY time")
        demand_mw = hourly(run, "SELECT demand_mw FROM tariff ORDER BY time")
        unchanged_mw = np.vstack([without_mw[:1], without_mw[1:] + (demand_mw - without_mw)[:-1]])
        return Result(run, Polynomial(tariff["objective"]), demand_mw, without_mw, unchanged_mw)

    def run_agents(
        self, name: str, days: int, agents: dict[str, Any], tariff: dict[str, Any], seed: int | None = None
    ) -> Run:
        return self._lab.run(
            name,
            start=self.start,
            days=days,
            seed=self._lab.seed if seed is None else seed,
            grid={"retire": ["*"]},
            market={"design": "tariff", "real_time_minutes": 60, "tariff": tariff},
            agents={agent: {"bus": 1, **keys} for agent, keys in agents.items()},
        )


def foreseen(source: dict[str, str], size: float = 1.0) -> dict[str, Any]:
    return {key: {**source, "scale": size} for key in ("series", "forecast")}


def battery_keys(each: Battery) -> dict[str, float]:
    return {key: value for key, value in each._asdict().items() if key != "retention"}


def hourly(run: Run, sql: str) -> Floats:
    return np.array(run.database.rows(sql), dtype=float).reshape(-1, 24)


def central_optimum_mw(result: Result, fleet: Sequence[Battery] = FLEET) -> Floats:
    """The first day's demand if one planner ran every battery."""
    net_load_mw, cycles = result.without_mw[0], []
    for each in fleet:
        half_mwh, limit_mw = each.energy_mwh / 2, np.full(24, each.power_mw)
        cycles.append(Cycle(each, half_mwh, half_mwh, limit_mw, limit_mw))

    def cost(mw: Floats, derivative: int) -> Floats:
        return np.asarray((-1) ** derivative * result.objective.deriv(derivative)(net_load_mw - mw))

    return np.asarray(net_load_mw - cheapest(cycles, cost, np.zeros(24)).mw.sum(axis=0))
