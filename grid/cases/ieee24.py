"""The built-in case, from the numbers in ieee24.toml."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Iterator
from importlib import resources
from typing import Any

import networkx as nx

from gridbid.grid.case import Case, ReserveNeed, Site
from gridbid.grid.network import line_name
from gridbid.grid.profiles import RtsLoad, Solar, Wind
from gridbid.grid.units import CostCurve, Unit


def ieee24() -> Case:
    data = tomllib.loads(resources.files(__package__).joinpath("ieee24.toml").read_text(encoding="utf-8"))
    loads = [
        Site(f"load-{bus['id']}", "load", bus["id"], bus["peak_mw"], RtsLoad(bus["id"], bus["peak_mw"]))
        for bus in data["buses"]
        if bus["peak_mw"]
    ]
    farms = [
        Site(**farm, profile=(Wind if farm["kind"] == "wind" else Solar)(farm["bus"], farm["capacity_mw"]))
        for farm in data["farms"]
    ]
    return Case(
        name="ieee24",
        graph=_graph(data),
        units=tuple(unit for group, values in data["units"].items() for unit in _units(group, **values)),
        sites=(*loads, *farms),
        reserves=tuple(ReserveNeed(**need) for need in data["reserves"]),
    )


def _graph(data: dict[str, Any]) -> nx.MultiGraph[int]:
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for bus in data["buses"]:
        graph.add_node(
            bus["id"], position=tuple(bus["position"]), reference=bus["id"] == data["reference_bus"]
        )
    for row in data["lines"]:
        line = dict(zip(data["line_columns"], row, strict=True))
        ends = line["from_bus"], line.pop("to_bus")
        graph.add_edge(*ends, key=line_name(*ends, graph.number_of_edges(*ends)), **line)
    return graph


def _units(group: str, buses: list[int], min_mw: float, max_mw: float, **values: Any) -> Iterator[Unit]:
    values["cost"] = CostCurve.polynomial(values["cost"], min_mw, max_mw)
    values["start_costs"] = tuple(map(tuple, values["start_costs"]))
    values["reserve_products"] = tuple(values.get("reserve_products", Unit.reserve_products))
    values["initial_hours"] = math.inf if "initial_mw" in values else -math.inf
    for position, bus in enumerate(buses):
        yield Unit(f"{group}-{bus}{'abcdef'[buses[:position].count(bus)]}", bus, **values)
