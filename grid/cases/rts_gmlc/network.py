"""The readers of the network's files: bus.csv, branch.csv and dc_branch.csv."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import networkx as nx

from gridbid.grid.case import Link
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.names import strip_decimal_zeros
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.quantities import MIN_REACTANCE_PU
from gridbid.grid.support.errors import InputError

KM_PER_DEGREE = 111.2


def read_buses(folder: Folder) -> dict[int, Row]:
    """Return the rows of bus.csv by bus ID."""
    table = folder.table("bus.csv", "Bus ID")
    if not table.rows:
        raise InputError(f"{table.path} lists no buses. Add a row for each.")
    return {row.integer("Bus ID"): row for _, row in table.unique_rows("Bus ID")}


def read_graph(folder: Folder, buses: dict[int, Row]) -> nx.MultiGraph[int]:
    """Build the graph of the buses and the AC branches. A rating of zero means no limit."""
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for bus, row in buses.items():
        is_reference = row.text("Bus Type", "").casefold() in ("ref", "slack", "3")
        graph.add_node(bus, area=strip_decimal_zeros(row.text("Area")), reference=is_reference)
    nx.set_node_attributes(graph, _positions_km(buses), "position")

    branches = folder.table("branch.csv", "From Bus")
    branches.require("Cont Rating")  # its cells may be blank, but a misspelt name would lift every limit
    for name, row in branches.unique_rows(branches.first_of("UID", "ID")):
        from_bus, to_bus = _read_ends(row, buses)
        tap = row.number("Tr Ratio", 0.0, minimum=0) or 1.0
        reactance_pu = row.number("X")
        if abs(reactance_pu * tap) < MIN_REACTANCE_PU:
            raise row.error("X is 0, which gives no DC flow. Give a small reactance, or merge the buses.")
        graph.add_edge(
            from_bus,
            to_bus,
            key=name,
            from_bus=from_bus,
            reactance_pu=reactance_pu,
            tap=tap,
            rating_mw=row.number("Cont Rating", 0.0, minimum=0) or math.inf,
            emergency_mw=row.number("STE Rating", 0.0, minimum=0) or None,
            outages_per_year=row.number("Perm OutRate", 0.0, minimum=0),
            outage_hours=row.number("Duration", 0.0, minimum=0),
        )
    return graph


def read_links(folder: Folder, buses: Collection[int]) -> Iterator[Link]:
    """Yield the DC lines, if the case has any."""
    for name, row in folder.optional_rows("dc_branch.csv", "UID"):
        folder.notes.add("DC lines carry up to their MW Load either way, without losses", name)
        limit_mw = abs(row.number("MW Load"))
        from_bus, to_bus = _read_ends(row, buses)
        yield Link(name=name, from_bus=from_bus, to_bus=to_bus, min_mw=-limit_mw, max_mw=limit_mw)


def _read_ends(row: Row, buses: Collection[int]) -> tuple[int, int]:
    from_bus = row.bus("From Bus", buses)
    to_bus = row.bus("To Bus", buses)
    if from_bus == to_bus:
        raise row.error(f"both ends are at bus {from_bus}. Correct one, or remove the row.")
    return from_bus, to_bus


def _positions_km(buses: dict[int, Row]) -> dict[int, tuple[float, float]]:
    """Project the buses' coordinates to km east and north of the grid's south-west corner."""
    degrees = {
        bus: (row.number("lng"), row.number("lat"))
        for bus, row in buses.items()
        if row.has("lat") and row.has("lng")
    }
    if not degrees:
        return {}
    longitudes, latitudes = zip(*degrees.values(), strict=True)
    west = min(longitudes)
    south = min(latitudes)
    middle_latitude = (south + max(latitudes)) / 2
    km_per_degree_east = KM_PER_DEGREE * math.cos(math.radians(middle_latitude))
    positions = {}
    for bus, (longitude, latitude) in degrees.items():
        east_km = (longitude - west) * km_per_degree_east
        north_km = (latitude - south) * KM_PER_DEGREE
        positions[bus] = (east_km, north_km)
    return positions
