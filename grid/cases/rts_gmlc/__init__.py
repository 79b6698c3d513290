"""The reader of a folder in the RTS-GMLC format, as published or as Prescient lays it out."""

from dataclasses import replace
from pathlib import Path

from gridbid.grid.case import Battery, Case
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.names import normalise
from gridbid.grid.cases.rts_gmlc.network import read_buses, read_graph, read_links
from gridbid.grid.cases.rts_gmlc.pointers import Pointers
from gridbid.grid.cases.rts_gmlc.reserves import Reserves
from gridbid.grid.cases.rts_gmlc.sites import PLANT_KINDS, read_loads, read_plant
from gridbid.grid.cases.rts_gmlc.storage import read_attached_battery, read_battery, read_stores
from gridbid.grid.cases.rts_gmlc.thermal import read_unit, with_initial_state
from gridbid.grid.units import Unit

TYPES_WITH_RESERVOIRS = ("hydro", "ror", "csp")  # any other generator's stores are batteries at its bus


def read_rts_gmlc(path: Path) -> Case:
    """Read the case in the folder `path`, or in a folder below it."""
    folder = Folder(path)
    notes = folder.notes
    buses = read_buses(folder)
    graph = read_graph(folder, buses)
    links = tuple(read_links(folder, buses))
    generators = dict(folder.table("gen.csv", "GEN UID").unique_rows("GEN UID"))
    stores_by_generator = read_stores(folder, generators)
    pointers = Pointers(folder)
    areas = sorted({graph.nodes[bus]["area"] for bus in graph})
    reserves = Reserves(folder, pointers, areas)

    sites = list(read_loads(buses, pointers, notes))
    units: list[Unit] = []
    batteries: list[Battery] = []
    for name, row in generators.items():
        bus = row.bus("Bus ID", buses)
        unit_type = normalise(row.text("Unit Type"))
        fuel = normalise(row.text("Fuel", ""))
        stores = stores_by_generator[name]
        if "storage" in (unit_type, fuel):
            batteries.append(read_battery(name, bus, row, stores, notes))
            continue
        if unit_type in TYPES_WITH_RESERVOIRS:
            reservoirs = stores
        else:
            reservoirs = []
            batteries.extend(read_attached_battery(bus, store, notes) for store in stores)

        if unit_type in PLANT_KINDS:
            sites.append(read_plant(name, bus, row, reservoirs, pointers, notes))
        elif unit_type == "synccond" or not row.number("PMax MW", minimum=0):
            notes.add("Generators that give no real power are left out", name)
        else:
            products = reserves.eligible_products(row, graph.nodes[bus]["area"])
            unit = read_unit(name, bus, row, notes)
            units.append(replace(unit, reserve_products=products))
    units = with_initial_state(folder, units, list(generators))
    pointers.check_unused(area=areas, generator=generators)

    return Case(
        name=path.resolve().name,
        graph=graph,
        units=tuple(units),
        sites=tuple(sites),
        batteries=tuple(batteries),
        links=links,
        reserves=reserves.requirements(),
        first_day=pointers.first_day,
        last_day=pointers.last_day,
        notes=notes.sentences(),
        files=tuple(map(str, dict.fromkeys(folder.files))),
    )
