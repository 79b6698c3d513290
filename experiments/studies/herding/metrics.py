"""The metrics that the herding study reads from each run. Money and energy are given by the day."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.herding.fleets import FLEET_BUSES
from gridbid.grid.quantities import Floats


class Metric(NamedTuple):
    """The title and unit under which a metric is shown."""

    title: str
    unit: str


METRICS = {
    "price_step": Metric("Mean price change between intervals", "$/MWh"),
    "price_deviation": Metric("Standard deviation of the price", "$/MWh"),
    "mean_price": Metric("Mean real-time price", "$/MWh"),
    "scarce_share": Metric("Intervals of scarcity", "%"),
    "fleet_step": Metric("Fleets' mean change between intervals", "MW"),
    "uncovered": Metric("Imbalance beyond regulation", "MWh a day"),
    "imbalance_bill": Metric("Charges for leaving the dispatch", "$1,000 a day"),
    "shed": Metric("Load shed", "MWh a day"),
    "production_cost": Metric("Production cost", "$1,000 a day"),
    "system_cost": Metric("System cost, with shed load", "$1,000 a day"),
    "profit_storage": Metric("Storage fleet's profit", "$1,000 a day"),
    "profit_vpp": Metric("VPP fleet's profit", "$1,000 a day"),
    "profit_microgrid": Metric("Microgrid fleet's profit", "$1,000 a day"),
    "profit_green_utility": Metric("Green utility fleet's profit", "$1,000 a day"),
    "goals_met": Metric("Fleets' goals met", "%"),
}

Samples = Mapping[str, Floats]
"""Each metric's values as [size, mode, seed]."""

PRICE_SQL = "SELECT avg(lmp) FROM prices WHERE market = 'rt' GROUP BY time ORDER BY time"
FLEET_MW_SQL = """
    SELECT sum(mw) FROM dispatch
    WHERE market = 'meter' AND agent IN (SELECT agent FROM agents WHERE NOT from_case)
    GROUP BY time ORDER BY time"""
UNCOVERED_MW_SQL = """
    SELECT sum(mw) FROM dispatch WHERE market = 'meter' AND agent = 'iso:imbalance'
    GROUP BY time ORDER BY time"""
DEVIATION_CHARGES_SQL = """
    SELECT sum(amount) FROM ledger
    WHERE account = 'iso:imbalance'
        AND item IN ('deviation_charge', 'price_swing_charge', 'imbalance_charge')"""
TOTAL_LOAD_MW_SQL = """
    SELECT -sum(mw) FROM dispatch
    WHERE market = 'meter' AND agent IN (SELECT agent FROM agents WHERE kind = 'load')"""


class RunResult(NamedTuple):
    """What the study keeps of one run."""

    metrics: dict[str, float]
    price: Floats
    """The mean LMP over the buses, by real-time interval."""
    fleet_mw: Floats
    """The metered injection of all four fleets, by real-time interval."""
    load_mwh: float
    ledger_sum: float


def measure(run: Run) -> RunResult:
    summary = run.summary()
    market = run.manifest["scenario"]["market"]
    days = summary.days
    interval_hours = market["real_time_minutes"] / 60
    price = _column(run, PRICE_SQL)
    fleet_mw = _column(run, FLEET_MW_SQL)
    uncovered_mwh = interval_hours * _column(run, UNCOVERED_MW_SQL)
    imbalance_bill = _scalar(run, DEVIATION_CHARGES_SQL)

    system_cost = summary.welfare.total_cost
    production_cost = system_cost - summary.welfare.lost_load.cost
    metrics = {
        "price_step": np.abs(np.diff(price)).mean(),
        "price_deviation": price.std(),
        "mean_price": price.mean(),
        "scarce_share": 100 * summary.scarce_share,
        "fleet_step": np.abs(np.diff(fleet_mw)).mean(),
        "uncovered": np.abs(uncovered_mwh).sum() / days,
        "imbalance_bill": imbalance_bill / days / 1000,
        "shed": summary.shed_mwh / days,
        "production_cost": production_cost / days / 1000,
        "system_cost": system_cost / days / 1000,
    }
    goals_met = []
    for agent in summary.agents:
        if agent.name in FLEET_BUSES:
            metrics[f"profit_{agent.name}"] = agent.profit / days / 1000
            goals_met += [goal.met for goal in agent.goals]
    metrics["goals_met"] = 100 * np.mean(goals_met)
    return RunResult(
        metrics={name: float(value) for name, value in metrics.items()},
        price=price,
        fleet_mw=fleet_mw,
        load_mwh=_scalar(run, TOTAL_LOAD_MW_SQL) * interval_hours,
        ledger_sum=_scalar(run, "SELECT sum(amount) FROM ledger"),
    )


def _column(run: Run, sql: str) -> Floats:
    """The single column of a query, with NULL as zero."""
    return np.array([value or 0.0 for (value,) in run.database.rows(sql)], dtype=float)


def _scalar(run: Run, sql: str) -> float:
    return float(_column(run, sql)[0])
