"""reserves.csv: what is bought, where, and from which units."""

import re
from collections.abc import Collection

import numpy as np

from gridbid.grid.case import ReserveNeed
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.names import folded, whole_name
from gridbid.grid.cases.rts_gmlc.pointers import SIMULATIONS, Pair, Pointers, combined
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.profiles import Recorded
from gridbid.grid.support.errors import suggest
from gridbid.grid.units import Unit

PRODUCTS = {
    "spinup": "spinning",
    "regup": "regulation",
    "regdown": "regulation",
    "flexup": "flex_up",
    "flexdown": "flex_down",
}
UNKNOWN = "Reserve products that the market does not have are left out"


class Reserves:
    """A product's name is its kind, such as Spin_Up, and may end in its area, as Spin_Up_R1 does."""

    def __init__(self, folder: Folder, pointers: Pointers, areas: Collection[str]) -> None:
        self._pointers = pointers
        self._bought = _bought(pointers.settings.get("reserveproducts"), folder.notes)
        self._eligible: list[tuple[str, tuple[str, ...], set[str]]] = []
        rows = dict(folder.optional_rows("reserves.csv", "Reserve Product"))
        unlisted = [name for name in pointers.names("Reserve") if folded(name) not in map(folded, rows)]
        needs: dict[tuple[str, tuple[str, ...]], Pair] = {}
        for name in (*rows, *unlisted):
            row = rows.get(name)
            kind, *suffix = re.split("_[Rr]", name, maxsplit=1)
            held_in = [whole_name(x) for x in _listed(row, "Eligible Regions") or suffix]
            unknown = [area for area in held_in if area not in areas]
            if row and unknown:
                raise row.error(f"bus.csv has no area {unknown[0]!r}. {suggest(unknown[0], areas)}")
            if folded(kind) not in PRODUCTS or unknown:
                folder.notes.add(UNKNOWN, name)
                continue
            key = PRODUCTS[folded(kind)], () if set(held_in) == set(areas) else tuple(sorted(held_in))
            need = self._need(name, kind, row)
            needs[key] = combined(np.maximum, needs[key], need) if key in needs else need
            eligible = _listed(row, "Eligible Device SubCategories") or _listed(row, "Eligible Gen Types")
            self._eligible.append((*key, set(map(folded, eligible))))
            if key[0] == "regulation":
                folder.notes.add("Regulation is one product for both ways: the larger of Reg_Up and Reg_Down")
        if any(categories & {"wind", "solarpv", "csp"} for *_, categories in self._eligible):
            folder.notes.add("Wind and solar plants hold no reserve")
        self.needs = tuple(
            ReserveNeed(*key, profile=Recorded(pointers.first_day, *need))
            for key, need in needs.items()
            if any(mw.any() for mw in need)
        )

    def products_of(self, generator: Row, area: str) -> tuple[str, ...]:
        category = folded(generator.text("Category", ""))
        barred = {
            product
            for product, areas, categories in self._eligible
            if category and categories and category not in categories and area in (areas or (area,))
        }
        return tuple(product for product in Unit.reserve_products if product not in barred)

    def _need(self, name: str, kind: str, row: Row | None) -> Pair:
        """In each market its series, or else its fixed requirement if that market buys the kind."""
        need = []
        for side, mw in enumerate(self._pointers.each("Reserve", name, "Requirement")):
            is_bought = folded(kind) in self._bought[side]
            if mw is None:
                fixed_mw = row.number("Requirement (MW)", least=0) if row and is_bought else 0.0
                mw = self._pointers.constant(fixed_mw)[side]
            need.append(mw)
        return need[0], need[1]


def _bought(schedule: Row | None, notes: Notes) -> list[set[str]]:
    """By market, the kinds of which it buys a fixed requirement. With no schedule it buys them all."""
    if schedule is None:
        return [set(PRODUCTS) for _ in SIMULATIONS]
    kinds = [_listed(schedule, simulation) for simulation in SIMULATIONS]
    if unknown := [kind for listed in kinds for kind in listed if folded(kind) not in PRODUCTS]:
        notes.add(UNKNOWN, *unknown)
    return [set(map(folded, listed)) for listed in kinds]


def _listed(row: Row | None, column: str) -> list[str]:
    """The items of a cell such as "(1,2,3)"."""
    text = row.text(column, "") if row else ""
    return [item.strip() for item in re.split("[,;]", text.strip("()[]")) if item.strip()]
