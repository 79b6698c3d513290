"""The grid's graph, checked and put in a fixed order.

Nodes are whole-number bus IDs, with optional `area`, `position` (x, y in km) and `reference`.
An edge's attributes are the fields of `Line`, of which only `reactance_pu` is required. Its key is its name.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from gridbid.grid.support.errors import InputError, suggest

if TYPE_CHECKING:
    import networkx as nx

BASE_MVA = 100.0
MOST_BUSES = 100_000


@dataclass(frozen=True)
class Line:
    """An AC line or transformer. Flow is positive from `from_bus` to `to_bus`."""

    name: str
    from_bus: int
    to_bus: int
    reactance_pu: float
    """On a base of 100 MVA."""
    tap: float = 1.0
    shift_deg: float = 0.0
    rating_mw: float = math.inf
    emergency_mw: float | None = None
    """The rating after the loss of another line. None: the same as `rating_mw`."""
    outages_per_year: float = 0.0
    outage_hours: float = 0.0


@dataclass(frozen=True)
class Network:
    """Buses and lines in the order that every array uses."""

    buses: tuple[int, ...]
    lines: tuple[Line, ...]
    areas: tuple[str, ...]
    positions_km: tuple[tuple[float, float] | None, ...]
    references: frozenset[int]

    @classmethod
    def from_graph(cls, graph: nx.MultiGraph[int]) -> Network:
        if not 0 < len(graph) <= MOST_BUSES:
            raise InputError(f"The grid has {len(graph):,} buses. It needs from 1 to {MOST_BUSES:,}.")
        for bus in graph:
            if not isinstance(bus, Integral):
                raise InputError(f"The grid's bus {bus!r} needs a whole number as its ID.")
        buses = sorted(graph)
        edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else None
        keyed = edges if edges is not None else [(a, b, 0, data) for a, b, data in graph.edges(data=True)]
        lines = sorted((_line(*edge) for edge in keyed), key=lambda x: (x.from_bus, x.to_bus, x.name))
        names = [line.name for line in lines]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f"The grid has two lines named {twice!r}. Give each edge a key of its own.")
        return cls(
            buses=tuple(int(bus) for bus in buses),
            lines=tuple(lines),
            areas=tuple(str(graph.nodes[bus].get("area", "")) for bus in buses),
            positions_km=tuple(graph.nodes[bus].get("position") for bus in buses),
            references=frozenset(bus for bus in buses if graph.nodes[bus].get("reference")),
        )

    def bus_index(self) -> dict[int, int]:
        return {bus: index for index, bus in enumerate(self.buses)}


def line_name(from_bus: int, to_bus: int, parallel: int = 0) -> str:
    """ "15-21" for the first line between two buses, "15-21#2" for the second."""
    return f"{from_bus}-{to_bus}" + (f"#{parallel + 1}" if parallel else "")


def _line(one_end: int, other_end: int, key: Any, data: dict[str, Any]) -> Line:
    from_bus = data.get("from_bus", min(one_end, other_end))
    to_bus = other_end if from_bus == one_end else one_end
    name = line_name(from_bus, to_bus, key) if isinstance(key, int) else str(key)
    known = [field.name for field in fields(Line)][3:]
    values = {key: value for key, value in data.items() if key != "from_bus" and value is not None}
    for attribute, value in values.items():
        if attribute not in known:
            raise InputError(
                f"Line {name} has an unknown attribute {attribute!r}. {suggest(attribute, known)}"
            )
        if not isinstance(value, Real) or math.isnan(value):
            raise InputError(f"Line {name}: {attribute} must be a number, not {value!r}.")
    if from_bus == to_bus or from_bus not in (one_end, other_end):
        raise InputError(f"Line {name} must join two different buses, one of them its from_bus.")
    if not values.get("reactance_pu") or not math.isfinite(values["reactance_pu"]):
        raise InputError(f"Line {name} needs a reactance_pu that is not zero.")
    for attribute in ("tap", "rating_mw", "emergency_mw"):
        if values.get(attribute, 1.0) <= 0:
            raise InputError(f"Line {name}: {attribute} must be above zero. Leave it out if there is none.")
    return Line(name, int(from_bus), int(to_bus), **{key: float(value) for key, value in values.items()})
