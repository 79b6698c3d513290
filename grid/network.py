"""The transmission network: a case's graph, validated and put in a fixed order.

The graph's nodes are integer bus IDs, with optional `area`, `position` (x, y in km) and `reference`.
An edge's attributes are the fields of `Line`, of which only `reactance_pu` is required. Its key is its name.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from gridbid.grid.support.errors import InputError, suggest

if TYPE_CHECKING:
    import networkx as nx

BASE_MVA = 100.0
MAX_BUSES = 100_000


@dataclass(frozen=True)
class Line:
    """An AC line or transformer. Flow is positive from `from_bus` to `to_bus`."""

    name: str
    from_bus: int
    to_bus: int
    reactance_pu: float
    """The series reactance, per unit on a base of 100 MVA."""
    tap: float = 1.0
    shift_deg: float = 0.0
    rating_mw: float = math.inf
    emergency_mw: float | None = None
    """The rating after the loss of another line. None means the same as `rating_mw`."""
    outages_per_year: float = 0.0
    outage_hours: float = 0.0


NUMERIC_ATTRIBUTES = [
    field.name for field in fields(Line) if field.name not in ("name", "from_bus", "to_bus")
]


@dataclass(frozen=True)
class Network:
    """The buses and lines of a grid, in the order that every array uses."""

    buses: tuple[int, ...]
    lines: tuple[Line, ...]
    areas: tuple[str, ...]
    positions_km: tuple[tuple[float, float] | None, ...]
    references: frozenset[int]

    @classmethod
    def from_graph(cls, graph: nx.MultiGraph[int]) -> Network:
        """Validate a graph, and sort its buses by ID and its lines by their ends."""
        if not 0 < len(graph) <= MAX_BUSES:
            raise InputError(f"The grid has {len(graph):,} buses. It needs from 1 to {MAX_BUSES:,}.")
        for bus in graph:
            if not isinstance(bus, Integral):
                raise InputError(f"The grid's bus {bus!r} needs a whole number as its ID.")
        buses = sorted(graph)
        lines = sorted(_read_lines(graph), key=lambda line: (line.from_bus, line.to_bus, line.name))
        names = [line.name for line in lines]
        if len(set(names)) < len(names):
            repeated = next(name for name in names if names.count(name) > 1)
            raise InputError(f"The grid has two lines named {repeated!r}. Give each edge a key of its own.")
        return cls(
            buses=tuple(int(bus) for bus in buses),
            lines=tuple(lines),
            areas=tuple(str(graph.nodes[bus].get("area", "")) for bus in buses),
            positions_km=tuple(graph.nodes[bus].get("position") for bus in buses),
            references=frozenset(bus for bus in buses if graph.nodes[bus].get("reference")),
        )

    def bus_index(self) -> dict[int, int]:
        """Return a map from each bus ID to its index in arrays."""
        return {bus: index for index, bus in enumerate(self.buses)}


def line_name(from_bus: int, to_bus: int, parallel: int = 0) -> str:
    """Name a line after its ends: "15-21" for the first between two buses, and "15-21#2" for the second."""
    name = f"{from_bus}-{to_bus}"
    return f"{name}#{parallel + 1}" if parallel else name


def _read_lines(graph: nx.MultiGraph[int]) -> Iterator[Line]:
    """Yield a line for each edge. Users may also give a simple graph, whose edges have no keys."""
    if graph.is_multigraph():
        for one_end, other_end, key, attributes in graph.edges(keys=True, data=True):
            yield _line_from_edge(one_end, other_end, key, attributes)
    else:
        for one_end, other_end, attributes in graph.edges(data=True):
            yield _line_from_edge(one_end, other_end, 0, attributes)


def _line_from_edge(one_end: int, other_end: int, key: Any, attributes: dict[str, Any]) -> Line:
    # An undirected graph does not keep the order of an edge's ends, so an attribute gives the direction.
    from_bus = attributes.get("from_bus", min(one_end, other_end))
    to_bus = other_end if from_bus == one_end else one_end
    name = line_name(from_bus, to_bus, key) if isinstance(key, int) else str(key)
    values = _numeric_attributes(name, attributes)
    if from_bus == to_bus or from_bus not in (one_end, other_end):
        raise InputError(f"Line {name} must join two different buses, one of them its from_bus.")
    if not values.get("reactance_pu") or not math.isfinite(values["reactance_pu"]):
        raise InputError(f"Line {name} needs a reactance_pu that is not zero.")
    for attribute in ("tap", "rating_mw", "emergency_mw"):
        if attribute in values and values[attribute] <= 0:
            raise InputError(f"Line {name}: {attribute} must be above zero. Leave it out if there is none.")
    return Line(name=name, from_bus=int(from_bus), to_bus=int(to_bus), **values)


def _numeric_attributes(name: str, attributes: dict[str, Any]) -> dict[str, float]:
    """Check that a line's attributes are known and are numbers. One that is None counts as absent."""
    values = {}
    for attribute, value in attributes.items():
        if attribute == "from_bus" or value is None:
            continue
        if attribute not in NUMERIC_ATTRIBUTES:
            hint = suggest(attribute, NUMERIC_ATTRIBUTES)
            raise InputError(f"Line {name} has an unknown attribute {attribute!r}. {hint}")
        if not isinstance(value, Real) or math.isnan(value):
            raise InputError(f"Line {name}: {attribute} must be a number, not {value!r}.")
        values[attribute] = float(value)
    return values
