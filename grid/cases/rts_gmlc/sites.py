"""The readers of loads, and of the wind, solar and hydro plants that follow a time series."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

import numpy as np

from gridbid.grid.case import Site
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.market_series import MarketSeries
from gridbid.grid.cases.rts_gmlc.names import normalise, strip_decimal_zeros
from gridbid.grid.cases.rts_gmlc.pointers import Pointers
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.profiles import Profile, Scaled

PLANT_KINDS: dict[str, Literal["wind", "solar", "hydro"]] = {
    "wind": "wind",
    "pv": "solar",
    "rtpv": "solar",
    "solar": "solar",
    "csp": "solar",
    "hydro": "hydro",
    "ror": "hydro",
}


def read_loads(buses: dict[int, Row], pointers: Pointers, notes: Notes) -> Iterator[Site]:
    """Yield the shunts and the loads. An area's series is shared among its buses by their MW Load."""
    loads_by_area: dict[str, dict[int, float]] = defaultdict(dict)
    for bus, row in buses.items():
        load_mw = row.number("MW Load")
        area = strip_decimal_zeros(row.text("Area"))
        loads_by_area[area][bus] = load_mw
        shunt_mw = row.number("MW Shunt G", 0.0)
        if shunt_mw:
            constant = pointers.constant(shunt_mw).to_profile(pointers.first_day)
            yield _load(f"shunt-{bus}", bus, abs(shunt_mw), constant)

    for area, loads_mw in loads_by_area.items():
        total_mw = sum(loads_mw.values())
        series = pointers.read("Area", area, "MW Load")
        if not total_mw:
            if (series and not series.is_zero()) or any(loads_mw.values()):
                first_bus = next(iter(loads_mw))
                message = f"area {area} has load, but its MW Load sums to 0. Give its buses their shares."
                raise buses[first_bus].error(message)
            continue
        if series is None:
            notes.add("Areas with no load series keep their MW Load at all times", area)
            series = pointers.constant(total_mw)
        area_profile = series.to_profile(pointers.first_day)
        area_peak_mw = float(np.abs(series.forecasts_mw).max())
        for bus, load_mw in loads_mw.items():
            if load_mw:
                share = load_mw / total_mw
                yield _load(f"load-{bus}", bus, abs(share) * area_peak_mw, Scaled(area_profile, share))


def _load(name: str, bus: int, peak_mw: float, profile: Profile) -> Site:
    return Site(name=name, kind="load", bus=bus, capacity_mw=peak_mw, profile=profile)


def read_plant(name: str, bus: int, row: Row, stores: list[Row], pointers: Pointers, notes: Notes) -> Site:
    """Read a wind, solar or hydro plant. PMax MW is its available output, and PMin MW its must-take part."""
    unit_type = normalise(row.text("Unit Type"))
    available = pointers.read("Generator", name, "PMax MW")
    required = pointers.read("Generator", name, "PMin MW")
    if available is None:
        available = _inflow_or_rating(name, row, stores, pointers, notes)
    elif stores:
        notes.add("Reservoirs are left out, as their plants follow their series", name)
    if required is None and unit_type != "csp" and row.number("PMin MW", 0.0) > 0:
        required = pointers.constant(row.number("PMin MW"))

    zero = pointers.constant(0.0)
    if any(mw.min() < 0 for mw in available):
        notes.add("Negative output in a plant's series counts as zero", name)
        available = available.maximum(zero)
    highest_mw = max(float(mw.max()) for mw in available)
    capacity_mw = max(row.number("PMax MW", 0.0), highest_mw)
    profile = available.to_profile(pointers.first_day, capacity_mw)

    must_take = None
    if required and all(map(np.array_equal, required, available)):
        must_take = profile
    elif required and any(mw.max() > 0 for mw in required):
        required = required.minimum(available).maximum(zero)
        must_take = required.to_profile(pointers.first_day, capacity_mw)
    return Site(
        name=name,
        kind=PLANT_KINDS[unit_type],
        bus=bus,
        capacity_mw=capacity_mw,
        profile=profile,
        must_take=must_take,
    )


def _inflow_or_rating(
    name: str, row: Row, stores: list[Row], pointers: Pointers, notes: Notes
) -> MarketSeries:
    """Return the available output of a plant that has no series for PMax MW."""
    rating = pointers.constant(row.number("PMax MW", minimum=0))
    # An inflow may be assigned to the plant or to one of its stores.
    store_names = [store.text("Storage") for store in stores]
    for owner in (name, *store_names):
        inflow = pointers.read("Generator", owner, "Natural_Inflow", name)
        if inflow:
            notes.add("Plants fed by an inflow sell it as it comes, up to PMax MW, with no store", name)
            return inflow.minimum(rating)
    notes.add("Plants with no series can give their PMax MW at all times", name)
    return rating
