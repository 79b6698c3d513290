"""The report's agent pages: one for each agent, or for each fleet when there are too many."""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from gridbid.experiments.report.figures import agents
from gridbid.experiments.report.figures.chart import Chart
from gridbid.experiments.report.figures.timeline import MAX_STEPS, Timeline
from gridbid.experiments.runs.end_states import end_states
from gridbid.experiments.runs.folder import RunFolder
from gridbid.experiments.runs.words import HALF_A_CENT

MAX_PAGES = 250
MAX_STATES = 12  # on one page
MAX_VALUES = 1_200_000  # in all the pages' charts, at about six bytes each
TRACES_PER_PAGE = 4  # besides states: the meter, the award and two prices

GROUPS = """
    SELECT group_id, min(label), min(kind), list(DISTINCT bus), list_sort(list(DISTINCT strategy)) FROM {}
    GROUP BY 1 ORDER BY 1"""
GOALS = """
    SELECT group_id, goal, avg(value), avg(target), count(*) FILTER (met), count(*)
    FROM goals JOIN {} USING (agent) WHERE time = (SELECT max(time) FROM goals) GROUP BY 1, 2 ORDER BY 1, 2"""
STATE_COUNTS = """
    SELECT group_id, count(DISTINCT name) FROM (SELECT DISTINCT agent, name FROM states) JOIN {} USING (agent)
    GROUP BY 1"""


class GroupGoal(NamedTuple):
    """A goal of a group's members: their mean value and target, and how many of them met it."""

    name: str
    value: float
    target: float
    met: int
    members: int


@dataclass(frozen=True)
class AgentPage:
    """All that the report shows of one agent, or of one group of agents."""

    name: str
    kind: str
    buses: list[int]
    strategies: list[str]
    earnings: agents.Earnings
    end_values: dict[str, float]
    """The value of the end state of each member that has one."""
    goals: list[GroupGoal]
    charts: list[Chart]
    states: list[Chart]
    states_left_out: int

    @property
    def members(self) -> int:
        return len(self.earnings.by_member)

    @property
    def profit(self) -> float:
        return sum(self.earnings.profits)

    @property
    def end_value(self) -> float:
        return sum(self.end_values.values())

    @property
    def members_in_profit(self) -> int:
        """How many made a profit, with their end states."""
        profits = self.earnings.by_member.items()
        return sum(profit + self.end_values.get(member, 0.0) >= HALF_A_CENT for member, profit in profits)

    @property
    def median_profit(self) -> float:
        return median(self.earnings.profits)


def agent_pages(run: RunFolder) -> list[AgentPage]:
    groups = agents.AgentGroups.everyone(run, MAX_PAGES)
    descriptions = groups.rows(GROUPS)
    goals = groups.rows(GOALS)
    state_counts = {group: count for group, ((count,),) in groups.rows(STATE_COUNTS).items()}

    # The more traces there are, the longer the steps, so that the page's size is bounded.
    state_traces = sum(min(count, MAX_STATES) for count in state_counts.values())
    traces = TRACES_PER_PAGE * len(descriptions) + state_traces
    timeline = Timeline.of(run, max_steps=min(MAX_STEPS, MAX_VALUES // max(traces, 1)))
    earnings = agents.earnings(groups)
    states = agents.states(groups, timeline, MAX_STATES)
    power = agents.power(groups, timeline)
    prices = agents.local_prices(groups, timeline)
    end_values = {agent: state.value for agent, state in end_states(run).items()}

    pages = []
    for group, ((name, kind, buses, strategies),) in descriptions.items():
        members = earnings[group].by_member
        page = AgentPage(
            name=name,
            kind=kind,
            buses=buses,
            strategies=strategies,
            earnings=earnings[group],
            end_values={member: end_values[member] for member in members if member in end_values},
            goals=[GroupGoal._make(row) for row in goals[group]],
            charts=[charts[group] for charts in (power, prices) if group in charts],
            states=list(states[group].values()),
            states_left_out=max(state_counts.get(group, 0) - MAX_STATES, 0),
        )
        pages.append(page)
    return pages
