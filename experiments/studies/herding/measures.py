"""What is read from each run. Money and energy are by the day."""

from typing import NamedTuple

import numpy as np

from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.herding.fleets import BUSES
from gridbid.grid.quantities import Floats

NAMES = {"storage": "Storage", "vpp": "VPP", "microgrid": "Microgrid", "green_utility": "Green utility"}
MEASURES = {
    "price_step": ("Mean price change between intervals", "$/MWh"),
    "price_deviation": ("Standard deviation of the price", "$/MWh"),
    "mean_price": ("Mean real-time price", "$/MWh"),
    "scarce_share": ("Intervals of scarcity", "%"),
    "fleet_step": ("Fleets' mean change between intervals", "MW"),
    "uncovered": ("Imbalance beyond regulation", "MWh a day"),
    "imbalance_bill": ("What that imbalance costs the ISO", "$1,000 a day"),
    "shed": ("Load shed", "MWh a day"),
    "production_cost": ("Production cost", "$1,000 a day"),
    "system_cost": ("System cost, with shed load", "$1,000 a day"),
    **{f"profit_{kind}": (f"{name} fleet's profit", "$1,000 a day") for kind, name in NAMES.items()},
    "goals_met": ("Fleets' goals met", "%"),
}
ADDED = "(SELECT agent FROM agents WHERE NOT from_case)"
RUN_DOWN_MWH = """
    SELECT sum(CASE name WHEN 'energy_mwh' THEN first - last ELSE last - first END) FROM (
        SELECT name, arg_min(value, time) AS first, arg_max(value, time) AS last FROM states
        WHERE name IN ('energy_mwh', 'backlog_mwh') GROUP BY agent, name)"""


class Measured(NamedTuple):
    figures: dict[str, float]
    price: Floats
    """By real-time interval, the mean over the buses."""
    fleet_mw: Floats
    load_mwh: float
    ledger_sum: float


def measure(run: Run) -> Measured:
    def column(sql: str) -> Floats:
        return np.array([value or 0.0 for (value,) in run.database.rows(sql)], dtype=float)

    summary, market = run.summary(), run.manifest["scenario"]["market"]
    days, hours = summary.days, market["real_time_minutes"] / 60
    meters = "FROM dispatch WHERE market = 'meter' AND agent"
    price = column("SELECT avg(lmp) FROM prices WHERE market = 'rt' GROUP BY time ORDER BY time")
    fleet_mw = column(f"SELECT sum(mw) {meters} IN {ADDED} GROUP BY time ORDER BY time")
    uncovered_mwh = hours * column(f"SELECT sum(mw) {meters} = 'iso:imbalance' GROUP BY time ORDER BY time")

    # Energy that no unit made within the run is not free, or a fleet could look cheap by leaning on it.
    borrowed_mwh = uncovered_mwh.sum() + column(RUN_DOWN_MWH)[0]
    production_cost = summary.system_cost + borrowed_mwh * summary.prices["da"].mean
    imbalance_bill = -column("SELECT sum(amount) FROM ledger WHERE account = 'iso:imbalance'")[0]
    added = [agent for agent in summary.agents if agent.name in BUSES]
    goals = [goal.met for agent in added for goal in agent.goals]
    figures = {
        "price_step": np.abs(np.diff(price)).mean(),
        "price_deviation": price.std(),
        "mean_price": price.mean(),
        "scarce_share": 100 * summary.scarce_share,
        "fleet_step": np.abs(np.diff(fleet_mw)).mean(),
        "uncovered": np.abs(uncovered_mwh).sum() / days,
        "imbalance_bill": imbalance_bill / days / 1000,
        "shed": summary.shed_mwh / days,
        "production_cost": production_cost / days / 1000,
        "system_cost": (production_cost + summary.shed_mwh * market["shortage_price"]) / days / 1000,
        **{f"profit_{agent.name}": agent.profit / days / 1000 for agent in added},
        "goals_met": 100 * np.mean(goals),
    }
    load_mw = column(f"SELECT -sum(mw) {meters} IN (SELECT agent FROM agents WHERE kind = 'load')")[0]
    ledger_sum = column("SELECT sum(amount) FROM ledger")[0]
    return Measured(
        {name: float(x) for name, x in figures.items()}, price, fleet_mw, load_mw * hours, ledger_sum
    )
