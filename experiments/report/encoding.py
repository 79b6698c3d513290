"""Charts and the map as compact JSON for the page's scripts."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gridbid.experiments.report.figures.chart import Chart
from gridbid.experiments.report.figures.grid import MAX_LABELLED_BUSES, PRICE_COLOURS, GridMap
from gridbid.grid.quantities import Floats

SPIKE_PERCENTILES = (2, 98)
SPIKE_RATIO = 3  # how many times wider than the usual range the whole range may be and still be shown


def chart_data(chart: Chart) -> dict[str, Any]:
    """A chart as charts.js reads it. A time axis has its start as text, and its step in milliseconds."""
    start: str | datetime | float = chart.start
    step = chart.step
    if isinstance(step, timedelta):
        start = str(start)
        step = step.total_seconds() * 1000
    return {
        "unit": chart.unit,
        "xLabel": chart.x_label,
        "start": start,
        "step": step,
        "range": usual_range(chart),
        "traces": [trace._asdict() | {"values": _rounded(trace.values)} for trace in chart.traces],
    }


def usual_range(chart: Chart) -> list[float] | None:
    """The ends of a y axis that leaves out price spikes, if they would flatten all the rest."""
    if chart.unit != "$/MWh":
        return None
    series = [trace.values[np.isfinite(trace.values)] for trace in chart.traces]
    percentiles = [np.percentile(values, SPIKE_PERCENTILES) for values in series if values.size]
    if not percentiles:
        return None
    low = min(np.min(percentiles), 0.0)
    high = np.max(percentiles)
    width = high - low
    all_values = np.concatenate(series)
    if not 0 < SPIKE_RATIO * width < np.ptp(all_values):
        return None
    floor = min(all_values.min(), 0.0)
    return [float(max(low - width / 2, floor)), float(high + width / 2)]


def map_data(grid: GridMap) -> dict[str, Any]:
    """The grid map as map.js reads it."""
    lmp = np.nan_to_num(grid.lmp)
    # The map opens at the widest spread of prices, and among equal spreads at the highest price.
    spread = np.ptp(lmp, axis=1).round(2)
    opening_time = np.lexsort((lmp.max(axis=1), spread))[-1]
    return {
        "times": [f"{time:%Y-%m-%d %H:%M}" for time in grid.times],
        "first": int(opening_time),
        "buses": grid.buses,
        "labelled": len(grid.buses) <= MAX_LABELLED_BUSES,
        "points": _rounded(grid.points),
        "lines": grid.lines,
        "ends": grid.ends.tolist(),
        "limits": _rounded(grid.limit_mw),
        "colours": PRICE_COLOURS,
        "usualPrices": np.percentile(lmp, (10, 90)).tolist(),
        "prices": _rounded(grid.lmp),
        "flows": _rounded(grid.flow_mw, digits=4),
        "binding": [_binding_lines(shadow_prices) for shadow_prices in grid.shadow_price],
        "out": [np.flatnonzero(is_out).tolist() for is_out in grid.is_out],
    }


def _binding_lines(shadow_prices: Floats) -> dict[int, float]:
    return {int(line): round(shadow_prices[line], 2) for line in np.flatnonzero(shadow_prices)}


def _rounded(values: Floats, digits: int = 5) -> Any:
    """Nested lists, rounded to two decimals or to `digits` of the greatest value, whichever is finer.

    What is not finite becomes None.
    """
    is_finite = np.isfinite(values)
    greatest = np.abs(values[is_finite]).max(initial=1e-4)
    exponent = int(np.floor(np.log10(greatest)))
    decimals = max(2, digits - 1 - exponent)
    rounded = values.round(decimals) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return np.where(is_finite, rounded.astype(object), None).tolist()  # type: ignore[call-overload]
