"""The paper's system as a scenario, the demand that is read back from its run, and the central optimum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.cycle import Cycle, cheapest
from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.pricing.month import FARMS_MW, Month
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.quantities import Floats

# The paper's two objectives: $ an hour against demand in MW, with coefficients from the constant upward.
QUADRATIC = (1e5, 10.0, 0.003)
CUBIC = (1.0101e5, 63.4067, -0.0043, 8.7264e-7)
CUBIC_SIZE = 0.3  # the scale of the system that brings its load within the range of the cubic's fit

RELATIVE_ROUNDING = 1e-6  # a smaller share of a saving is the solver's rounding

NET_LOAD_SQL = """
    SELECT sum(mw) FROM (
        SELECT time, -mw AS mw FROM dispatch WHERE market = 'meter' AND agent = 'load'
        UNION ALL SELECT time, -value FROM states WHERE name = 'available_mw')
    GROUP BY time ORDER BY time"""


def make_battery(power_mw: float, hours: float = 4.0, efficiency: float = 0.95) -> Battery:
    return Battery(
        power_mw=power_mw,
        energy_mwh=hours * power_mw,
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
        retention=1.0,
    )


FLEET = tuple(make_battery(4 * farm_mw) for farm_mw in FARMS_MW)
CUBIC_FLEET = tuple(make_battery(CUBIC_SIZE * battery.power_mw) for battery in FLEET)


class Result(NamedTuple):
    """The demand left for the operator's units in one run, and two counterfactuals, each as [day, hour]."""

    objective: Polynomial
    demand_mw: Floats
    no_storage_mw: Floats
    repeated_schedules_mw: Floats
    """The demand if every battery had repeated its schedule of the day before."""

    def cost(self, demand_mw: Floats) -> Floats:
        """The objective, summed over each day's hours."""
        return np.asarray(self.objective(demand_mw).sum(axis=-1))

    @property
    def saving(self) -> Floats:
        """Each day's saving against having no storage."""
        return self.cost(self.no_storage_mw) - self.cost(self.demand_mw)

    @property
    def rescheduling_saving(self) -> Floats:
        """Each day's saving against repeating the schedules of the day before."""
        return self.cost(self.repeated_schedules_mw) - self.cost(self.demand_mw)


class System:
    """The paper's system: the load, and nine wind farms with a battery each.

    Forecasts are perfect unless the tariff sets a forecast error.
    """

    def __init__(self, workspace: Workspace, name: str, month: Month) -> None:
        self._workspace = workspace
        self.start = month.start
        self.load = workspace.save_series(f"{name}-load", month.start, 60, month.load_mw)
        self.winds = [
            workspace.save_series(f"{name}-wind-{farm}", month.start, 60, wind_mw)
            for farm, wind_mw in enumerate(month.wind_mw, 1)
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
        """Run the system with each farm and its battery as one hybrid. `size` scales the load and wind."""
        agents = {"load": {"kind": "load", **perfect_forecast_keys(self.load, size)}}
        farms = zip(FARMS_MW, self.winds, fleet, strict=True)
        for number, (farm_mw, wind, battery) in enumerate(farms, 1):
            agents[f"farm-{number}"] = {
                "kind": "hybrid",
                "plant_mw": farm_mw,
                "connection_mw": farm_mw + battery.power_mw,
                **battery_keys(battery),
                **perfect_forecast_keys(wind, size),
            }
        tariff = {"objective": QUADRATIC, **tariff}
        run = self.run_agents(name, days, agents, tariff, seed)

        no_storage_mw = read_hourly(run, NET_LOAD_SQL)
        demand_mw = read_hourly(run, "SELECT demand_mw FROM tariff ORDER BY time")
        charging_mw = demand_mw - no_storage_mw
        repeated_schedules_mw = no_storage_mw.copy()
        repeated_schedules_mw[1:] += charging_mw[:-1]
        return Result(
            objective=Polynomial(tariff["objective"]),
            demand_mw=demand_mw,
            no_storage_mw=no_storage_mw,
            repeated_schedules_mw=repeated_schedules_mw,
        )

    def run_agents(
        self, name: str, days: int, agents: dict[str, Any], tariff: dict[str, Any], seed: int | None = None
    ) -> Run:
        """Run any agents under a tariff, at one bus of a grid with nothing else on it."""
        return self._workspace.run(
            name,
            start=self.start,
            days=days,
            seed=self._workspace.seed if seed is None else seed,
            grid={"retire": ["*"]},
            market={"design": "tariff", "real_time_minutes": 60, "tariff": tariff},
            agents={agent: {"bus": 1, **keys} for agent, keys in agents.items()},
        )


def perfect_forecast_keys(source: dict[str, str], scale: float = 1.0) -> dict[str, Any]:
    """The keys of an agent whose series is its own forecast."""
    return {key: {**source, "scale": scale} for key in ("series", "forecast")}


def battery_keys(battery: Battery) -> dict[str, float]:
    return {
        "power_mw": battery.power_mw,
        "energy_mwh": battery.energy_mwh,
        "charge_efficiency": battery.charge_efficiency,
        "discharge_efficiency": battery.discharge_efficiency,
    }


def read_hourly(run: Run, sql: str) -> Floats:
    """The single column of a query, in rows of 24 hours."""
    return np.array(run.database.rows(sql), dtype=float).reshape(-1, 24)


def central_optimum_mw(result: Result, fleet: Sequence[Battery]) -> Floats:
    """The first day's demand if one planner ran every battery."""
    net_load_mw = result.no_storage_mw[0]
    cycles = []
    for battery in fleet:
        half_full_mwh = battery.energy_mwh / 2
        limit_mw = np.full(24, battery.power_mw)
        cycle = Cycle(
            battery=battery,
            start_mwh=half_full_mwh,
            end_mwh=half_full_mwh,
            charge_limit_mw=limit_mw,
            discharge_limit_mw=limit_mw,
        )
        cycles.append(cycle)

    def cost(injection_mw: Floats, derivative: int) -> Floats:
        """The hourly objective, or its derivative with respect to the batteries' injection."""
        polynomial = result.objective.deriv(derivative)
        return np.asarray((-1) ** derivative * polynomial(net_load_mw - injection_mw))

    optimum = cheapest(cycles, cost, np.zeros(24))
    return np.asarray(net_load_mw - optimum.mw.sum(axis=0))
