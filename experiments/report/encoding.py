"""Charts and the map as compact JSON for the page's scripts."""

from datetime import timedelta
from typing import Any

import numpy as np

from gridbid.experiments.report.figures.chart import Chart
from gridbid.experiments.report.figures.grid import MOST_LABELLED, PRICE_COLOURS, GridMap
from gridbid.grid.quantities import Floats

SPIKE_PERCENTILES = (2, 98)
SPIKE_RATIO = 3  # how many times wider than the usual range the whole range may be and still be shown


def chart_data(chart: Chart) -> dict[str, Any]:
    is_timed = isinstance(chart.step, timedelta)
    return {
        "unit": chart.unit,
        "xLabel": chart.x_label,
        "start": str(chart.start) if is_timed else chart.start,
        "step": chart.step.total_seconds() * 1000 if isinstance(chart.step, timedelta) else chart.step,
        "range": usual_range(chart),
        "traces": [trace._asdict() | {"values": _numbers(trace.values)} for trace in chart.traces],
    }


def usual_range(chart: Chart) -> list[float] | None:
    """An axis that leaves out the spikes of a price, if they would flatten all the rest."""
    if chart.unit != "$/MWh" or not chart.traces:
        return None
    values = [trace.values[np.isfinite(trace.values)] for trace in chart.traces]
    usual = [np.percentile(each, SPIKE_PERCENTILES) for each in values if each.size]
    if not usual:
        return None
    low, high, whole = min(np.min(usual), 0.0), np.max(usual), np.concatenate(values)
    if not 0 < SPIKE_RATIO * (high - low) < np.ptp(whole):
        return None
    return [float(max(low - (high - low) / 2, min(whole.min(), 0.0))), float(high + (high - low) / 2)]


def map_data(grid: GridMap) -> dict[str, Any]:
    lmp = np.nan_to_num(grid.lmp)
    return {
        "times": [f"{time:%Y-%m-%d %H:%M}" for time in grid.times],
        "first": int(np.lexsort((lmp.max(axis=1), np.ptp(lmp, axis=1).round(2)))[-1]),  # the widest spread
        "buses": grid.buses,
        "labelled": len(grid.buses) <= MOST_LABELLED,
        "points": _numbers(grid.points),
        "lines": grid.lines,
        "ends": grid.ends.tolist(),
        "limits": _numbers(grid.limit_mw),
        "colours": PRICE_COLOURS,
        "usualPrices": np.percentile(lmp, (10, 90)).tolist(),
        "prices": _numbers(grid.lmp),
        "flows": _numbers(grid.flow_mw, digits=4),
        "binding": [{int(at): round(row[at], 2) for at in np.flatnonzero(row)} for row in grid.shadow_price],
        "out": [np.flatnonzero(row).tolist() for row in grid.is_out],
    }


def _numbers(values: Floats, digits: int = 5) -> Any:
    """To cents, or to `digits` of the greatest value if that is finer. What is not finite becomes null."""
    is_finite = np.isfinite(values)
    greatest = np.abs(values[is_finite]).max(initial=1e-4)
    decimals = max(2, digits - 1 - int(np.floor(np.log10(greatest))))
    return np.where(is_finite, (values.round(decimals) + 0.0).astype(object), None).tolist()  # type: ignore[call-overload]
