"""A page for each agent, or for each fleet when there are too many."""

from dataclasses import dataclass
from statistics import median
from typing import Any

from gridbid.experiments.report.figures import agents
from gridbid.experiments.report.figures.chart import Chart
from gridbid.experiments.report.figures.timeline import MOST_STEPS, Timeline
from gridbid.experiments.runs.folder import RunFolder

MOST_PAGES = 250
MOST_STATES = 12  # on one page
MOST_VALUES = 1_200_000  # in all the pages' charts, at about six bytes each

PARTIES = """
    SELECT party, min(label), min(kind), list(DISTINCT bus), list_sort(list(DISTINCT strategy)) FROM {}
    GROUP BY 1 ORDER BY 1"""
GOALS = """
    SELECT party, goal, avg(value), avg(target), count(*) FILTER (met), count(*)
    FROM goals JOIN {} USING (agent) WHERE time = (SELECT max(time) FROM goals) GROUP BY 1, 2 ORDER BY 1, 2"""
STATE_COUNTS = """
    SELECT party, count(DISTINCT name) FROM (SELECT DISTINCT agent, name FROM states) JOIN {} USING (agent)
    GROUP BY 1"""


@dataclass(frozen=True)
class AgentPage:
    name: str
    kind: str
    buses: list[int]
    strategies: list[str]
    earnings: agents.Earnings
    goals: list[Any]
    """Each is its name, the mean value, the mean target, how many members met it, and how many have it."""
    charts: list[Chart]
    states: list[Chart]
    states_left_out: int

    @property
    def members(self) -> int:
        return len(self.earnings.profits)

    @property
    def profit(self) -> float:
        return sum(self.earnings.profits)

    @property
    def median_profit(self) -> float:
        return median(self.earnings.profits)


def agent_pages(run: RunFolder) -> list[AgentPage]:
    parties = agents.Parties.everyone(run, MOST_PAGES)
    figures, goals = parties.rows(PARTIES), parties.rows(GOALS)
    state_counts = {party: count for party, ((count,),) in parties.rows(STATE_COUNTS).items()}
    traces = 4 * len(figures) + sum(min(count, MOST_STATES) for count in state_counts.values())
    timeline = Timeline.of(run, most_steps=min(MOST_STEPS, MOST_VALUES // max(traces, 1)))
    earnings, states = agents.earnings(parties), agents.states(parties, timeline, MOST_STATES)
    charts = agents.power(parties, timeline), agents.local_prices(parties, timeline)
    return [
        AgentPage(
            name,
            kind,
            buses,
            strategies,
            earnings[party],
            goals=goals[party],
            charts=[each[party] for each in charts if party in each],
            states=list(states[party].values()),
            states_left_out=max(state_counts.get(party, 0) - MOST_STATES, 0),
        )
        for party, ((name, kind, buses, strategies),) in figures.items()
    ]
