"""Prices, dispatch and reserves of the whole market."""

from itertools import cycle

import numpy as np

from gridbid.experiments.report.figures.chart import BLUE, INK, ORANGE, PALETTE, Chart, Trace, words
from gridbid.experiments.report.figures.timeline import Timeline
from gridbid.experiments.runs.folder import RunFolder

MARKETS = {"rt": ("real time", ORANGE), "da": ("day-ahead", BLUE)}
DURATION_STEPS = 400
SOURCES = {  # from the foot of the stack to its top
    "nuclear": "#7b6ba8",
    "hydro": "#3f8fc5",
    "coal": "#5b6068",
    "gas": "#e58f4b",
    "oil": "#a5633c",
    "other": "#b3b9c0",
    "wind": "#5cbf9f",
    "solar": "#f2cb4c",
    "hybrid": "#c2a5e0",
    "vpp": "#1f6f5c",
    "microgrid": "#a9c94a",
    "green_utility": "#8fd3ee",
    "storage": "#d8589c",
    "iso:imbalance": "#f5a3a3",
    "iso:surplus": "#8c1d40",
    "iso:supply": "#d62728",
    "iso:shed": "#d62728",
}
ISO_LABELS = {
    "iso:imbalance": "uncovered imbalance",
    "iso:surplus": "surplus dumped",
    "iso:supply": "supply beyond the units",
    "iso:shed": "load shed",
    "iso:dc": "DC line losses",
}
METERS = """
    SELECT time, mw, key FROM dispatch JOIN (
        SELECT agent, CASE kind WHEN 'generator' THEN coalesce(asset ->> 'fuel', 'other') ELSE kind END AS key
        FROM agents UNION ALL SELECT unnest(?), unnest(?)
        UNION ALL SELECT 'iso:' || line, 'iso:dc' FROM dc_lines
    ) USING (agent) WHERE market = 'meter'"""


def prices(timeline: Timeline) -> Chart:
    traces = []
    source = "SELECT time, market AS key, lmp FROM prices WHERE market = ?"
    for market, (name, colour) in MARKETS.items():
        for series in timeline.gather(
            "avg(lmp), min(lmp), max(lmp)", source, [market], market == "da"
        ).values():
            if market == "rt" and not np.allclose(series[1], series[2], equal_nan=True):
                traces.append(Trace("real time, lowest to highest", series[1:], colour, "range"))
            traces.append(Trace(name, series[0], colour))
    is_nodal = timeline.run.manifest["scenario"]["market"]["design"] == "nodal"
    note = f"{'Lines are means over the buses.' * is_nodal} {timeline.averaging}"
    return Chart("Energy prices", "$/MWh", timeline.start, timeline.step, traces, note.strip())


def price_shapes(run: RunFolder) -> list[Chart]:
    """The mean day, and the duration curve. Both are of the whole run, and of the mean over the buses."""
    frame = run.query("SELECT market, hour(time) AS hour, avg(lmp) AS lmp FROM prices GROUP BY 1, time")
    daily, durations = [], []
    for market, (name, colour) in MARKETS.items():
        if len(rows := frame[frame["market"] == market]):
            daily.append(Trace(name, rows.groupby("hour")["lmp"].mean().to_numpy(), colour))
            shares = 1 - (np.arange(DURATION_STEPS) + 0.5) / DURATION_STEPS
            durations.append(Trace(name, np.quantile(rows["lmp"], shares, method="inverted_cdf"), colour))
    return [
        Chart("The mean day", "$/MWh", 0, 1, daily, x_label="hour of the day"),
        Chart(
            "Price duration", "$/MWh", 0, 100 / DURATION_STEPS, durations, x_label="% of the time exceeded"
        ),
    ]


def dispatch(timeline: Timeline) -> Chart:
    """What is above zero, less what is below, is the load. On a tape it is what the tape bought."""
    aggregates = "sum(greatest(mw, 0)) / periods, sum(least(mw, 0)) / periods"
    meters = timeline.gather(aggregates, METERS, [list(ISO_LABELS)] * 2)
    meters = {key: np.nan_to_num(mw) for key, mw in meters.items()}
    if "iso:dc" in meters:  # what leaves one end arrives at the other, less the losses
        meters["iso:dc"] = np.outer([0, 1], meters["iso:dc"].sum(axis=0))
    load = meters.pop("load", None)
    traces, spare = [], cycle(PALETTE)
    for key in [*(key for key in SOURCES if key in meters), *(key for key in meters if key not in SOURCES)]:
        name, colour = ISO_LABELS.get(key) or words(key), SOURCES.get(key) or next(spare)
        sides = Trace(name, meters[key][0], colour, "above"), Trace(name, meters[key][1], colour, "below")
        traces += [side for side in sides if np.abs(side.values).max() > 1e-6]
    if load is not None:
        traces.append(Trace("load", -load.sum(axis=0), INK))
    note = f"As metered. Charging and other purchases are below zero. {timeline.averaging}"
    return Chart("Power by source", "MW", timeline.start, timeline.step, traces, note.strip())


def reserves(timeline: Timeline) -> Chart:
    """Held in real time, against what was required."""
    rows = "SELECT *, product AS key FROM {} WHERE market = 'rt'"
    held = timeline.gather("sum(mw) / periods", rows.format("reserves"))
    required = timeline.gather("sum(required_mw) / periods", rows.format("reserve_prices"))
    traces = []
    for (product, (required_mw,)), colour in zip(required.items(), cycle(PALETTE)):
        (held_mw,) = np.nan_to_num(held.get(product, np.zeros((1, timeline.steps))))
        traces.append(Trace(words(product), held_mw, colour))
        if (np.isfinite(required_mw) & (required_mw > 0)).any():
            traces.append(Trace(f"{words(product)} required", required_mw, colour, "dashed"))
    return Chart("Reserves held", "MW", timeline.start, timeline.step, traces, timeline.averaging)


def reserve_prices(timeline: Timeline) -> Chart:
    source = "SELECT time, product AS key, price FROM reserve_prices WHERE market = ?"
    real_time = timeline.gather("avg(price)", source, ["rt"])
    day_ahead = timeline.gather("avg(price)", source, ["da"], hourly=True)
    traces = []
    for (product, (price,)), colour in zip(real_time.items(), cycle(PALETTE)):
        traces.append(Trace(words(product), price, colour))
        if product in day_ahead:
            traces.append(Trace(f"{words(product)}, day-ahead", day_ahead[product][0], colour, "dashed"))
    return Chart("Reserve prices", "$/MWh", timeline.start, timeline.step, traces, timeline.averaging)
