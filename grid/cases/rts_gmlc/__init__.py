"""A folder in the RTS-GMLC format, as published or as Prescient lays it out."""

from dataclasses import replace
from pathlib import Path

from gridbid.grid.case import Case
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.names import folded
from gridbid.grid.cases.rts_gmlc.network import read_buses, read_graph, read_links
from gridbid.grid.cases.rts_gmlc.pointers import Pointers
from gridbid.grid.cases.rts_gmlc.reserves import Reserves
from gridbid.grid.cases.rts_gmlc.sites import (
    PLANT_KINDS,
    read_attached_battery,
    read_battery,
    read_loads,
    read_plant,
)
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.cases.rts_gmlc.thermal import read_unit, with_initial_state
from gridbid.grid.support.errors import suggest


def read_rts_gmlc(path: Path) -> Case:
    folder = Folder(path)
    notes = folder.notes
    buses = read_buses(folder)
    graph = read_graph(folder, buses)
    links = tuple(read_links(folder, buses))
    generators = dict(folder.table("gen.csv", "GEN UID").unique_rows("GEN UID"))
    stores = _stores(folder, generators)
    pointers = Pointers(folder)
    areas = sorted({graph.nodes[bus]["area"] for bus in graph})
    reserves = Reserves(folder, pointers, areas)

    units, sites, batteries = [], list(read_loads(buses, pointers, notes)), []
    for name, row in generators.items():
        bus, unit_type = row.bus("Bus ID", buses), folded(row.text("Unit Type"))
        if "storage" in (unit_type, folded(row.text("Fuel", ""))):
            batteries.append(read_battery(name, bus, row, stores[name], notes))
            continue
        if unit_type not in ("hydro", "ror", "csp"):
            batteries += [read_attached_battery(bus, store, notes) for store in stores.pop(name)]
        if unit_type in PLANT_KINDS:
            sites.append(read_plant(name, bus, row, stores.get(name, []), pointers, notes))
        elif unit_type == "synccond" or not row.number("PMax MW", least=0):
            notes.add("Generators that give no real power are left out", name)
        else:
            products = reserves.products_of(row, graph.nodes[bus]["area"])
            units.append(replace(read_unit(name, bus, row, notes), reserve_products=products))
    units = list(with_initial_state(folder, units, list(generators)))
    pointers.check_unused(area=areas, generator=generators)

    return Case(
        name=path.resolve().name,
        graph=graph,
        units=tuple(units),
        sites=tuple(sites),
        batteries=tuple(batteries),
        links=links,
        reserves=reserves.needs,
        first_day=pointers.first_day,
        last_day=pointers.last_day,
        notes=notes.sentences(),
        files=tuple(map(str, dict.fromkeys(folder.files))),
    )


def _stores(folder: Folder, generators: dict[str, Row]) -> dict[str, list[Row]]:
    stores: dict[str, list[Row]] = {name: [] for name in generators}
    for _, row in folder.optional_rows("storage.csv", "Storage"):
        owner = row.text("GEN UID")
        if owner not in stores:
            raise row.error(f"gen.csv has no generator {owner!r}. {suggest(owner, generators)}")
        stores[owner].append(row)
    return stores
