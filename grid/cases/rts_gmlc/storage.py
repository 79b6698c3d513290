"""The reader of storage.csv. Each of its rows is a store of energy that belongs to a row of gen.csv."""

from collections.abc import Collection

from gridbid.grid.case import Battery
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.names import normalise
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.support.errors import suggest

MWH_PER_GWH = 1000.0


def read_stores(folder: Folder, generators: Collection[str]) -> dict[str, list[Row]]:
    """Return each generator's rows of storage.csv."""
    stores: dict[str, list[Row]] = {name: [] for name in generators}
    for _, row in folder.optional_rows("storage.csv", "Storage"):
        owner = row.text("GEN UID")
        if owner not in stores:
            raise row.error(f"gen.csv has no generator {owner!r}. {suggest(owner, generators)}")
        stores[owner].append(row)
    return stores


def read_battery(name: str, bus: int, row: Row, stores: list[Row], notes: Notes) -> Battery:
    """Read a row of gen.csv that is storage. Its energy is that of its head store, the upper reservoir."""
    heads = [store for store in stores if normalise(store.text("position", "head")) == "head"]
    if len(heads) != 1:
        raise row.error(f"{name} is storage, so it needs one row in storage.csv whose position is head.")
    power_mw = row.number("PMax MW", minimum=0)
    if row.number("Pump Load MW", 0.0) not in (0.0, power_mw):
        notes.add("Storage charges at up to its PMax MW, not its Pump Load MW", name)
    efficiency = row.number("Storage Roundtrip Efficiency", 0.0, minimum=0)
    if efficiency > 1:  # a percentage
        efficiency /= 100
    return _build_battery(name, bus, power_mw, heads[0], efficiency)


def read_attached_battery(bus: int, store: Row, notes: Notes) -> Battery:
    """Read a battery as Prescient gives it: a store that names any generator, and stands at its bus."""
    name = store.text("Storage")
    notes.add("Stores beside a generator use only their volumes, Rating MVA and efficiencies", name)
    power_mw = store.number("Rating MVA", minimum=0)
    return _build_battery(name, bus, power_mw, store)


def _build_battery(name: str, bus: int, power_mw: float, store: Row, efficiency: float = 0.0) -> Battery:
    """Build a battery. Without a round-trip `efficiency`, it has the product of the store's one-way ones."""
    energy_mwh = MWH_PER_GWH * store.number("Max Volume GWh", minimum=0)
    half_full_gwh = energy_mwh / MWH_PER_GWH / 2
    initial_mwh = MWH_PER_GWH * store.number("Initial Volume GWh", half_full_gwh, minimum=0)
    if not efficiency:
        efficiency = store.number("Charge Efficiency", 1.0) * store.number("Discharge Efficiency", 1.0)
    if initial_mwh > energy_mwh:
        raise store.error("Initial Volume GWh is above Max Volume GWh. Lower it.")
    if not 0 < efficiency <= 1:
        raise store.error(
            f"{name} has a round-trip efficiency of {efficiency:.0%}. It must lie between 0 and 100%."
        )
    return Battery(
        name=name,
        bus=bus,
        power_mw=power_mw,
        energy_mwh=energy_mwh,
        initial_mwh=initial_mwh,
        round_trip_efficiency=efficiency,
    )
