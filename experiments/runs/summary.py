"""A run in a few figures: its prices, its congestion, and how each agent fared."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from gridbid.experiments.runs.backtest import StorageResult, storage_results

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import RunFolder


class PriceRange(NamedTuple):
    mean: float
    low: float
    high: float


class GoalResult(NamedTuple):
    """Of a fleet: the members' mean value, and whether all of them met it."""

    goal: str
    value: float
    target: float
    met: bool


class AgentResult(NamedTuple):
    """An agent, a fleet, or all of a case's own agents of one kind. Profit is the ledger less true costs."""

    name: str
    kind: str
    members: int
    profit: float
    goals: tuple[GoalResult, ...]


@dataclass(frozen=True)
class Summary:
    days: int
    prices: dict[str, PriceRange]
    """By market, over all buses and intervals."""
    congested_share: float
    """Of real-time intervals, like `scarce_share`."""
    scarce_share: float
    busiest_line: str | None
    shed_mwh: float
    system_cost: float
    make_whole: float
    lost_opportunity: float
    co2_tonnes: float
    agents: tuple[AgentResult, ...]
    storage: tuple[StorageResult, ...]


GROUPS = """
    WITH groups AS (
        SELECT *, CASE WHEN from_case THEN 'case: ' || kind ELSE fleet END AS name FROM agents
    )"""
PROFITS = f"""{GROUPS}, money AS (
        SELECT account AS agent, sum(amount) AS amount FROM ledger GROUP BY 1
        UNION ALL SELECT agent, -sum(amount) FROM costs GROUP BY 1
    )
    SELECT name, kind, count(DISTINCT agent), coalesce(sum(amount), 0)
    FROM groups LEFT JOIN money USING (agent) GROUP BY name, kind, from_case ORDER BY from_case, name"""
GOALS = f"""{GROUPS}
    SELECT name, goal, avg(value), avg(target), bool_and(met) FROM goals JOIN groups USING (agent)
    WHERE time = (SELECT max(time) FROM goals) GROUP BY 1, 2 ORDER BY 1, 2"""
SCARCE_INTERVALS = """
    SELECT count(DISTINCT time_bucket(to_minutes(?), time)) FROM events
    WHERE kind = 'scarcity' AND data ->> 'market' = 'rt'"""


def summarise(run: RunFolder) -> Summary:
    rows, days = run.database.rows, run.manifest["days_completed"]
    minutes = run.manifest["scenario"]["market"]["real_time_minutes"]
    intervals = max(days * 24 * 60 // minutes, 1)

    def figure(sql: str, *parameters: object) -> float:
        return float(rows(sql, parameters)[0][0] or 0.0)

    def of_grid(sql: str, *parameters: object) -> float:
        return 0.0 if run.manifest["scenario"]["market"]["design"] == "tape" else figure(sql, *parameters)

    prices = rows("SELECT market, avg(lmp), min(lmp), max(lmp) FROM prices GROUP BY 1 ORDER BY 1")
    busiest = rows(
        "SELECT line FROM constraints WHERE market = 'rt' GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1"
    )
    goals: defaultdict[str, list[GoalResult]] = defaultdict(list)
    for name, *goal in rows(GOALS):
        goals[name].append(GoalResult(*goal))
    agents = tuple(
        AgentResult(name, kind, members, profit, tuple(goals[name]))
        for name, kind, members, profit in rows(PROFITS)
    )
    return Summary(
        days=days,
        prices={market: PriceRange(*figures) for market, *figures in prices},
        congested_share=figure("SELECT count(DISTINCT time) FROM constraints WHERE market = 'rt'")
        / intervals,
        scarce_share=of_grid(SCARCE_INTERVALS, minutes) / intervals,
        busiest_line=busiest[0][0] if busiest else None,
        shed_mwh=of_grid("SELECT sum(mw) FROM dispatch WHERE agent = 'iso:shed' AND market = 'meter'")
        * minutes
        / 60,
        system_cost=figure("SELECT sum(amount) FROM costs"),
        make_whole=of_grid("SELECT sum(amount) FROM ledger WHERE item = 'make_whole'"),
        lost_opportunity=figure("SELECT sum(amount) FROM lost_opportunity"),
        co2_tonnes=figure("SELECT sum(co2_tonnes) FROM emissions"),
        agents=agents,
        storage=tuple(storage_results(run)) if any(each.kind == "storage" for each in agents) else (),
    )
