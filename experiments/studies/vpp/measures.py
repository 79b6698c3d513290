"""What the study reads from a run folder."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.vpp.setting import VS, agent_name
from gridbid.grid.quantities import Floats


class Plant(NamedTuple):
    """One agent in one run. Arrays run by hour, and hold the queues as each hour begins."""

    cost: float
    """The paper's (15), in $ an hour: all that it paid beyond its day-ahead trades."""
    cost_with_backlog: float
    """The same, if the demand that still waits at the end were bought at the mean shortfall price."""
    utilisation: float
    delay_hours: float
    backlog_mwh: Floats
    wind_debt_mwh: Floats
    spilled_mwh: Floats
    elastic_mw: Floats
    deviation_mw: Floats


class Measures(NamedTuple):
    plants: dict[str, Plant]
    day_ahead: Floats
    surplus: Floats
    shortfall: Floats


def measure(run: Run) -> Measures:
    def by_agent(sql: str) -> dict[str, Floats]:
        rows = run.database.rows(f"SELECT agent, list(value ORDER BY time) FROM ({sql}) GROUP BY agent")
        return {agent: np.array(values) for agent, values in rows}

    day_ahead, surplus, shortfall = np.array(
        run.database.rows(
            "SELECT lmp, surplus, shortfall FROM prices JOIN imbalance_prices USING (time, bus) "
            "WHERE market = 'da' ORDER BY time"
        )
    ).T
    paid = by_agent(
        "SELECT time, account AS agent, -amount AS value FROM ledger WHERE item IN ('energy_rt', 'imbalance')"
    )
    used, delay = (
        by_agent(f"FROM goals WHERE goal = '{goal}'") for goal in ("wind_utilisation", "mean_delay_hours")
    )
    backlog, debt, spilled = (
        by_agent(f"FROM states WHERE name = '{name}'")
        for name in ("backlog_mwh", "wind_debt_mwh", "spilled_mwh")
    )
    elastic = by_agent("SELECT time, agent, mw AS value FROM forecasts WHERE name = 'elastic'")  # it is exact
    meter, award = (
        by_agent(f"SELECT time, agent, mw AS value FROM dispatch WHERE market = '{market}'")
        for market in ("meter", "da")
    )
    plants = {}
    for agent in backlog:
        cost = float(np.sum(paid.get(agent, 0.0))) / len(day_ahead)
        plants[agent] = Plant(
            cost,
            cost + backlog[agent][-1] * shortfall.mean() / len(day_ahead),
            used[agent][-1],
            delay[agent][-1],
            backlog[agent],
            debt[agent],
            spilled[agent],
            elastic[agent],
            meter[agent] - award[agent],
        )
    return Measures(plants, day_ahead, surplus, shortfall)


@dataclass(frozen=True)
class Sample:
    runs: list[Measures]

    def of(self, figure: str, strategy: str, v: float) -> Floats:
        """One of a `Plant`'s figures, by run. The greedy baseline is the same at every V."""
        agent = strategy if strategy == "greedy" else agent_name(strategy, v)
        return np.array([getattr(run.plants[agent], figure) for run in self.runs])

    def against_v(self, figure: str, strategy: str) -> Floats:
        """[V, run]"""
        return np.array([self.of(figure, strategy, v) for v in VS])
