"""A snapshot: one instant of a grid, with costs exactly as its source states them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from gridbid.grid.case import Case, Link
from gridbid.grid.profiles import Weather
from gridbid.grid.units import CostCurve

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Cost:
    """$ an hour: a polynomial in MW, or else the highest of the lines through neighbouring points."""

    coefficients: tuple[float, ...] = ()
    """From the constant upward."""
    points: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Generator:
    name: str
    bus: int
    min_mw: float
    max_mw: float
    cost: Cost | None
    """None: the source gives no costs."""
    start_cost: float = 0.0
    stop_cost: float = 0.0
    ramp_mw_per_min: float | None = None
    fuel: str = "other"


@dataclass(frozen=True)
class Snapshot:
    name: str
    graph: nx.MultiGraph[int]
    generators: tuple[Generator, ...]
    load_mw: Mapping[int, float]
    shunt_mw: Mapping[int, float] = field(default_factory=dict)
    links: tuple[Link, ...] = ()
    link_costs: Mapping[str, Cost] = field(default_factory=dict)
    angle_limits_deg: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By line: the least and the most by which its from bus may lead its to bus."""
    reference_angles_deg: Mapping[int, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def peak_snapshot(case: Case) -> Snapshot:
    """A case as one instant, for a look at its prices without a run."""
    load_mw: dict[int, float] = {}
    weather = Weather(0)
    for site in case.sites:
        if site.kind == "load":
            # A capacity has no sign, but a load may be negative.
            first_mw = site.profile.forecast_mw(case.first_day or date(2020, 1, 1), weather).sum()
            load_mw[site.bus] = load_mw.get(site.bus, 0.0) + math.copysign(site.capacity_mw, first_mw)
    units = (Generator(x.name, x.bus, x.min_mw, x.max_mw, _exactly(x.cost)) for x in case.units)
    hydro = (Generator(x.name, x.bus, 0.0, x.capacity_mw, Cost()) for x in case.sites if x.kind == "hydro")
    note = (
        "This is the peak: every load at its highest, every unit on, full hydro, and no wind, sun or storage."
    )
    return Snapshot(case.name, case.graph, (*units, *hydro), load_mw, links=case.links, notes=(note,))


def _exactly(curve: CostCurve) -> Cost:
    return Cost(points=curve.points) if len(curve.points) > 1 else Cost((curve.points[0][1],))
