"""The measures by which runs are compared: welfare, prices, shed load, profits and goals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.database import Database
from gridbid.experiments.runs.end_states import EndState, end_states
from gridbid.experiments.runs.folder import RunFolder
from gridbid.experiments.runs.welfare import PARTS, carbon_charge, welfare_of
from gridbid.experiments.runs.words import HALF_A_CENT

OCCASIONAL_COSTS = (*(f"{part}_cost" for part in PARTS), "carbon_charge")
"""The measures that are left out if they are zero in every run."""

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
    table = pd.DataFrame(rows, columns=["variant", "seed", "measure", "agent", "value"])
    largest = table.value.abs().groupby(table.measure).transform("max")
    return table[~table.measure.isin(OCCASIONAL_COSTS) | (largest >= HALF_A_CENT)]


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
    folder = RunFolder(run.path, run.manifest)
    database = folder.database
    market = run.manifest["scenario"]["market"]
    states = end_states(folder)
    welfare = welfare_of(folder, states.values())
    yield Measurement("total_cost", agent="", value=welfare.total_cost)
    if market["design"] != "tape":
        yield Measurement("system_cost", agent="", value=welfare.production_cost)
    for part in PARTS:
        yield Measurement(f"{part}_cost", agent="", value=getattr(welfare, part).cost)
    yield Measurement("carbon_charge", agent="", value=carbon_charge(folder))
    for name, price in database.rows(PRICES):
        yield Measurement(f"{name}_price", agent="", value=price)
    if market["design"] == "nodal":
        ((shed_mw,),) = database.rows(SHED_MW)
        yield Measurement("shed_mwh", agent="", value=shed_mw * market["real_time_minutes"] / 60)
    yield from _measure_agents(database, patterns, states)


def _measure_agents(
    database: Database, patterns: list[str], states: Mapping[str, EndState]
) -> Iterator[Measurement]:
    """Each group's total profit, with its end state too if it has one, and the mean value of each goal."""
    group_of = {}
    for agent, kind, fleet, from_case in database.rows(AGENTS):
        group_of[agent] = _case_group(agent, kind, patterns) if from_case else fleet

    profits = dict.fromkeys(group_of.values(), 0.0)
    for agent, amount in database.rows(MONEY):
        if agent in group_of:
            profits[group_of[agent]] += amount
    end_values: dict[str, float] = defaultdict(float)
    for agent, state in states.items():
        end_values[group_of[agent]] += state.value
    for group, profit in profits.items():
        yield Measurement("profit", agent=group, value=profit)
        if group in end_values:
            yield Measurement("profit_with_end_state", agent=group, value=profit + end_values[group])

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
