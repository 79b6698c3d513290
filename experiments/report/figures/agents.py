"""What agents did and earned, each alone or with its fleet."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gridbid.experiments.report.figures.chart import BLUE, GREEN, ORANGE, Chart, Trace, words
from gridbid.experiments.report.figures.market import MARKETS
from gridbid.experiments.report.figures.timeline import Timeline
from gridbid.experiments.runs.folder import RunFolder
from gridbid.grid.support.errors import InputError, suggest

GROUPINGS = (  # ever coarser
    "agent",
    "CASE WHEN from_case THEN agent ELSE fleet END",
    "CASE WHEN from_case THEN 'case: ' || kind ELSE fleet END",
    "CASE WHEN from_case THEN 'case: ' ELSE 'all: ' END || kind",
)
MONEY = """
    SELECT party, agent, item, amount FROM (
        SELECT account AS agent, item, sum(amount) AS amount FROM ledger GROUP BY 1, 2
        UNION ALL SELECT agent, 'running costs', -sum(amount) FROM costs GROUP BY 1
    ) RIGHT JOIN {} USING (agent)"""
STATE_UNITS = {"mwh": "MWh", "kwh": "kWh", "mw": "MW", "kw": "kW", "price": "$/MWh", "hours": "hours"}


@dataclass(frozen=True)
class Parties:
    """Agents in groups. `members` is a query of the agents table with a number, `party`, for each group."""

    run: RunFolder
    members: str
    parameters: tuple[object, ...] = ()

    @classmethod
    def everyone(cls, run: RunFolder, most: int) -> Self:
        """As finely as gives at most `most` parties, with the scenario's own first."""
        for label in GROUPINGS:
            if run.database.rows(f"SELECT count(DISTINCT {label}) FROM agents")[0][0] <= most:
                break
        order = r"from_case, CASE WHEN from_case THEN kind END, regexp_replace(label, '\d+$', ''), len(label)"
        ranked = f"dense_rank() OVER (ORDER BY {order}, label, kind) - 1"
        return cls(run, f"(SELECT *, {ranked} AS party FROM (SELECT *, {label} AS label FROM agents))")

    @classmethod
    def one(cls, run: RunFolder, name: str) -> Self:
        """An agent or a fleet, as party 0."""
        known = [each for row in run.database.rows("SELECT agent, fleet FROM agents") for each in row]
        if name not in known:
            raise InputError(f"{run.path} has no agent {name!r}. {suggest(name, sorted(set(known)))}")
        return cls(run, "(SELECT *, 0 AS party FROM agents WHERE ? IN (agent, fleet))", (name,))

    def rows(self, sql: str) -> dict[int, list[Any]]:
        """By the first column, the rest of each row of a query in which `{}` stands for the members."""
        by_party = defaultdict(list)
        for party, *row in self.run.database.rows(sql.format(self.members), self.parameters):
            by_party[party].append(row)
        return by_party


class Earnings(NamedTuple):
    sources: list[tuple[str, float]]
    """Ledger items and true costs, from the greatest gain to the greatest loss."""
    profits: list[float]
    """Each member's, from the lowest."""


def earnings(parties: Parties) -> dict[int, Earnings]:
    found = {}
    for party, rows in parties.rows(MONEY).items():
        money = pd.DataFrame(rows, columns=["agent", "item", "amount"]).astype({"amount": float})
        by_item, by_agent = (money.groupby(key)["amount"].sum().sort_values() for key in ("item", "agent"))
        found[party] = Earnings(
            [(words(str(item)), x) for item, x in by_item[::-1].items()], by_agent.tolist()
        )
    return found


def power(parties: Parties, timeline: Timeline) -> dict[int, Chart]:
    source = (
        f"SELECT time, party AS key, mw FROM dispatch JOIN {parties.members} USING (agent) WHERE market = ?"
    )
    meters, awards = (
        timeline.gather("sum(mw) / periods", source, [*parties.parameters, market], market == "da")
        for market in ("meter", "da")
    )
    charts = {}
    for party, (mw,) in meters.items():
        traces = [Trace("metered", mw, ORANGE, "area")]
        traces += [Trace("day-ahead award", award_mw, BLUE) for award_mw in awards.get(party, ())]
        note = f"Selling is positive. {timeline.averaging}".strip()
        charts[party] = Chart("Power", "MW", timeline.start, timeline.step, traces, note)
    return charts


def local_prices(parties: Parties, timeline: Timeline) -> dict[int, Chart]:
    source = f"""SELECT time, party AS key, lmp FROM prices
        JOIN (SELECT DISTINCT party, bus FROM {parties.members}) USING (bus) WHERE market = ?"""
    traces = defaultdict(list)
    for market, (name, colour) in MARKETS.items():
        means = timeline.gather("avg(lmp)", source, [*parties.parameters, market], market == "da")
        for party, (lmp,) in means.items():
            traces[party].append(Trace(name, lmp, colour))
    return {
        party: Chart("Prices where it trades", "$/MWh", timeline.start, timeline.step, each)
        for party, each in traces.items()
    }


def states(parties: Parties, timeline: Timeline, most: int | None = None) -> dict[int, dict[str, Chart]]:
    """By name, the mean over a party's members of `most` states. Those that never move come last."""
    source = f"""SELECT time, party || ' ' || name AS key, value
        FROM states JOIN {parties.members} USING (agent) WHERE isfinite(value)"""
    means = timeline.gather("avg(value)", source, parties.parameters)
    charts: dict[int, dict[str, Chart]] = defaultdict(dict)
    for key in sorted(means, key=lambda key: (np.nanmin(means[key]) == np.nanmax(means[key]), key)):
        party, _, name = key.partition(" ")
        if len(charts[int(party)]) != most:
            unit, traces = STATE_UNITS.get(name.rpartition("_")[2], ""), [Trace(name, means[key][0], GREEN)]
            charts[int(party)][name] = Chart(name, unit, timeline.start, timeline.step, traces)
    return charts
