"""The figures by which runs are compared."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from statistics import fmean

import pandas as pd

from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.database import Database

COST = "SELECT coalesce(sum(amount), 0) FROM costs"
PRICES = "SELECT market, avg(lmp) FROM prices GROUP BY 1 ORDER BY 1"
SHED_MW = "SELECT coalesce(sum(mw), 0) FROM dispatch WHERE agent = 'iso:shed' AND market = 'meter'"
MONEY = """
    SELECT account, sum(amount) FROM ledger GROUP BY 1
    UNION ALL SELECT agent, -sum(amount) FROM costs GROUP BY 1"""
GOALS = "SELECT agent, goal, value FROM goals WHERE time = (SELECT max(time) FROM goals) ORDER BY ALL"


def measures(runs: Mapping[tuple[int, int], Run]) -> pd.DataFrame:
    """From runs by (variant, seed). `agent` is empty for a measure of the whole system."""
    # Those of a case's agents that any variant singles out are set apart in all, so that like meets like.
    tables = {table for run in runs.values() for table in run.manifest["scenario"].get("agents", ())}
    singled_out = sorted(tables, key=lambda table: ("*" in table, [-ord(letter) for letter in table]))
    rows = [(*key, *row) for key, run in runs.items() for row in _of_run(run, singled_out)]
    return pd.DataFrame(rows, columns=["variant", "seed", "measure", "agent", "value"])


def _of_run(run: Run, singled_out: list[str]) -> Iterator[tuple[str, str, float]]:
    rows = Database(run.path, run.manifest).rows  # not the run's own, of which thousands would stay open
    market = run.manifest["scenario"]["market"]
    if market["design"] != "tape":
        yield "system_cost", "", rows(COST)[0][0]
    yield from ((f"{name}_price", "", price) for name, price in rows(PRICES))
    if market["design"] == "nodal":
        yield "shed_mwh", "", rows(SHED_MW)[0][0] * market["real_time_minutes"] / 60

    group = {}
    for agent, kind, fleet, from_case in rows(
        "SELECT agent, kind, fleet, from_case FROM agents ORDER BY from_case, agent"
    ):
        tables = (x for x in singled_out if x == agent or ("*" in x and fnmatchcase(agent, x)))
        group[agent] = next(tables, f"case: {kind}") if from_case else fleet
    profits, goals = dict.fromkeys(group.values(), 0.0), defaultdict(list)
    for agent, amount in rows(MONEY):
        if agent in group:
            profits[group[agent]] += amount
    for agent, goal, value in rows(GOALS):
        if value is not None:
            goals[goal, group[agent]].append(value)
    yield from (("profit", name, profit) for name, profit in profits.items())
    yield from ((f"goal: {goal}", name, fmean(values)) for (goal, name), values in goals.items())
