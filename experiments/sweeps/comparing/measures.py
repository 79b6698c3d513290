"""The measures by which runs are compared: system cost, prices, shed load, profits and goals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.database import Database

COST = "SELECT coalesce(sum(amount), 0) FROM costs"
PRICES = "SELECT market, avg(lmp) FROM prices GROUP BY 1 ORDER BY 1"
SHED_MW = "SELECT coalesce(sum(mw), 0) FROM dispatch WHERE agent = 'iso:shed' AND market = 'meter'"
MONEY = """
    SELECT account, sum(amount) FROM ledger GROUP BY 1
    UNION ALL SELECT agent, -sum(amount) FROM costs GROUP BY 1"""
AGENTS = "SELECT agent, kind, fleet, from_case FROM agents ORDER BY from_case, agent"
GOALS = "SELECT agent, goal, value FROM goals WHERE time = (SELECT max(time) FROM goals) ORDER BY ALL"


class Measurement(NamedTuple):
    """One measure of one run. `agent` is an agent or a group of them, and is empty for the whole system."""

    measure: str
    agent: str
    value: float


def measures(runs: Mapping[tuple[int, int], Run]) -> pd.DataFrame:
    """A table of the measurements of runs, which are given by (variant, seed)."""
    patterns = _agent_patterns(runs.values())
    rows = []
    for (variant, seed), run in runs.items():
        for measure, agent, value in _measure_run(run, patterns):
            rows.append((variant, seed, measure, agent, value))
    return pd.DataFrame(rows, columns=["variant", "seed", "measure", "agent", "value"])


def _agent_patterns(runs: Iterable[Run]) -> list[str]:
    """The names of the `agents` tables in any of the scenarios, with exact names before wildcards.

    A case's agents that one variant singles out are set apart in all, so that like is compared with like.
    """
    names: set[str] = set()
    for run in runs:
        names.update(run.manifest["scenario"].get("agents", ()))
    return sorted(names, key=lambda name: ("*" in name, [-ord(letter) for letter in name]))


def _measure_run(run: Run, patterns: list[str]) -> Iterator[Measurement]:
    # Not the run's own connection, since thousands of those would stay open.
    database = Database(run.path, run.manifest)
    market = run.manifest["scenario"]["market"]
    if market["design"] != "tape":
        ((cost,),) = database.rows(COST)
        yield Measurement("system_cost", agent="", value=cost)
    for name, price in database.rows(PRICES):
        yield Measurement(f"{name}_price", agent="", value=price)
    if market["design"] == "nodal":
        ((shed_mw,),) = database.rows(SHED_MW)
        yield Measurement("shed_mwh", agent="", value=shed_mw * market["real_time_minutes"] / 60)
    yield from _measure_agents(database, patterns)


def _measure_agents(database: Database, patterns: list[str]) -> Iterator[Measurement]:
    """Each group's total profit, and the mean value of each of its goals."""
    group_of = {}
    for agent, kind, fleet, from_case in database.rows(AGENTS):
        group_of[agent] = _case_group(agent, kind, patterns) if from_case else fleet

    profits = dict.fromkeys(group_of.values(), 0.0)
    for agent, amount in database.rows(MONEY):
        if agent in group_of:
            profits[group_of[agent]] += amount
    for group, profit in profits.items():
        yield Measurement("profit", agent=group, value=profit)

    goals = defaultdict(list)
    for agent, goal, value in database.rows(GOALS):
        if value is not None:
            goals[goal, group_of[agent]].append(value)
    for (goal, group), values in goals.items():
        yield Measurement(f"goal: {goal}", agent=group, value=fmean(values))


def _case_group(agent: str, kind: str, patterns: list[str]) -> str:
    """The group of one of a case's own agents: the first pattern that matches it, or else its kind."""
    for pattern in patterns:
        if pattern == agent or ("*" in pattern and fnmatchcase(agent, pattern)):
            return pattern
    return f"case: {kind}"
