"""The whole system's figures, its congested lines and its outages."""

from typing import Any, NamedTuple

from gridbid.experiments.report.figures.timeline import HOUR, Timeline
from gridbid.experiments.runs.folder import RunFolder

MOST_LINES = 8
MOST_OUTAGE_ROWS = 30

# Summing by agent before joining is several times quicker.
CONSUMER_PAYMENT = """
    SELECT -sum(amount) FROM (SELECT account AS agent, sum(amount) AS amount FROM ledger GROUP BY 1)
    JOIN agents USING (agent) WHERE kind = 'load'"""
ENERGY = """
    SELECT kind, fleet, sum(net) AS net, sum(sold) AS sold, sum(available) AS available FROM (
        SELECT agent, sum(mw) AS net, sum(greatest(mw, 0)) AS sold
        FROM dispatch WHERE market = 'meter' GROUP BY 1
    ) LEFT JOIN (
        SELECT agent, sum(high_mw) AS available FROM dispatch WHERE market = 'rt' GROUP BY 1
    ) USING (agent) JOIN agents USING (agent) GROUP BY 1, 2"""
CONGESTED_LINES = f"""
    SELECT line, count(DISTINCT time) AS intervals, sum(abs(shadow_price)) / intervals FROM constraints
    WHERE market = 'rt' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT {MOST_LINES}"""
OUTAGES = """
    SELECT kind, name, sum(epoch(least(until, $2) - greatest(time, $1))) / 3600 AS hours,
        list([greatest(time, $1), least(until, $2)] ORDER BY time)
    FROM (SELECT DISTINCT * FROM outages) WHERE time < $2 AND until > $1
    GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2"""


class Totals(NamedTuple):
    consumer_payment: float
    load_mwh: float
    curtailed_mwh: float
    renewable_mwh: float
    """What wind and solar farms could have given."""
    herfindahl: float
    """The sum of squared percentage shares of the energy sold, with a fleet as one seller."""
    largest_share: float


def totals(run: RunFolder) -> Totals:
    hours = run.manifest["scenario"]["market"]["real_time_minutes"] / 60
    mwh = run.query(ENERGY).set_index(["kind", "fleet"]) * hours
    kind = mwh.index.get_level_values("kind")
    farms, shares = mwh[kind.isin(["wind", "solar"])].sum(), mwh["sold"] / (mwh["sold"].sum() or 1.0)
    return Totals(
        consumer_payment=run.database.rows(CONSUMER_PAYMENT)[0][0] or 0.0,
        load_mwh=-mwh["net"][kind == "load"].sum(),
        curtailed_mwh=farms["available"] - farms["net"],
        renewable_mwh=farms["available"],
        herfindahl=((100 * shares) ** 2).sum(),
        largest_share=max(shares, default=0.0),
    )


def congested_lines(timeline: Timeline) -> list[tuple[str, float, float]]:
    """The share of intervals in which each bound, and its mean shadow price in those."""
    intervals = (timeline.end - timeline.start) / HOUR * 60 / timeline.interval_minutes
    rows = timeline.run.database.rows(CONGESTED_LINES)
    return [(line, count / intervals, shadow_price) for line, count, shadow_price in rows]


def outages(timeline: Timeline) -> dict[str, Any]:
    """The units and lines that were out the longest. Each spell is placed by shares of the run's length."""
    start, length = timeline.start, timeline.end - timeline.start
    rows = timeline.run.database.rows(OUTAGES, [start, timeline.end])
    shown = [
        (kind, name, hours, [(x, y, (x - start) / length, (y - x) / length) for x, y in spells])
        for kind, name, hours, spells in rows[:MOST_OUTAGE_ROWS]
    ]
    return {"rows": shown, "more": len(rows) - len(shown), "spells": sum(len(row[3]) for row in rows)}
