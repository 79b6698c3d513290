"""The reader of reserves.csv: the reserve requirements, and which units are eligible to meet them."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.market_series import DAY_AHEAD, MARKETS, REAL_TIME, MarketSeries
from gridbid.grid.cases.rts_gmlc.names import normalise, strip_decimal_zeros
from gridbid.grid.cases.rts_gmlc.pointers import Pointers
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.reserves import ReserveNeed
from gridbid.grid.support.errors import suggest
from gridbid.grid.units import Unit

PRODUCT_BY_KIND = {
    "spinup": "spinning",
    "regup": "regulation",
    "regdown": "regulation",
    "flexup": "flex_up",
    "flexdown": "flex_down",
}
RENEWABLE_CATEGORIES = {"wind", "solarpv", "csp"}
UNKNOWN_PRODUCT_NOTE = "Reserve products that the market does not have are left out"


class _Eligibility(NamedTuple):
    """The categories of generator that may supply a product in some areas. Empty means all, in both."""

    product: str
    areas: tuple[str, ...]
    categories: set[str]

    def excludes(self, category: str, area: str) -> bool:
        """Whether a generator is barred from the product. One that has no category never is."""
        if self.areas and area not in self.areas:
            return False
        return bool(category and self.categories) and category not in self.categories


class Reserves:
    """The reserve products of a case.

    The format names a reserve after its kind, such as Spin_Up, and may add its area, as in Spin_Up_R1.
    """

    def __init__(self, folder: Folder, pointers: Pointers, areas: Collection[str]) -> None:
        self._notes = folder.notes
        self._pointers = pointers
        self._areas = areas
        self._kinds_bought = _read_kinds_bought(pointers.settings.get("reserveproducts"), folder.notes)
        self._eligibility: list[_Eligibility] = []
        self._series: dict[tuple[str, tuple[str, ...]], MarketSeries] = {}  # by product and areas

        rows = dict(folder.optional_rows("reserves.csv", "Reserve Product"))
        for name, row in rows.items():
            self._add_reserve(name, row)
        for name in pointers.object_names("Reserve"):
            if normalise(name) not in map(normalise, rows):
                self._add_reserve(name, row=None)
        if any(rule.categories & RENEWABLE_CATEGORIES for rule in self._eligibility):
            folder.notes.add("Wind and solar plants hold no reserve")

    def requirements(self) -> tuple[ReserveNeed, ...]:
        """Return the requirements, without those that are always zero."""
        return tuple(
            ReserveNeed(product=product, areas=areas, profile=series.to_profile(self._pointers.first_day))
            for (product, areas), series in self._series.items()
            if not series.is_zero()
        )

    def eligible_products(self, generator: Row, area: str) -> tuple[str, ...]:
        """Return the products that a row of gen.csv may supply."""
        category = normalise(generator.text("Category", ""))
        barred = {rule.product for rule in self._eligibility if rule.excludes(category, area)}
        return tuple(product for product in Unit.reserve_products if product not in barred)

    def _add_reserve(self, name: str, row: Row | None) -> None:
        """Add one reserve. It has no row if only timeseries_pointers.csv names it."""
        kind, *area_in_name = re.split("_[Rr]", name, maxsplit=1)
        regions = [strip_decimal_zeros(area) for area in _read_list(row, "Eligible Regions") or area_in_name]
        unknown = [area for area in regions if area not in self._areas]
        if row and unknown:
            raise row.error(f"bus.csv has no area {unknown[0]!r}. {suggest(unknown[0], self._areas)}")
        product = PRODUCT_BY_KIND.get(normalise(kind))
        if product is None or unknown:
            self._notes.add(UNKNOWN_PRODUCT_NOTE, name)
            return

        is_system_wide = set(regions) == set(self._areas)
        areas = () if is_system_wide else tuple(sorted(regions))
        series = self._read_requirement(name, kind, row)
        if (product, areas) in self._series:
            series = self._series[product, areas].maximum(series)
        self._series[product, areas] = series

        listed = _read_list(row, "Eligible Device SubCategories") or _read_list(row, "Eligible Gen Types")
        categories = set(map(normalise, listed))
        self._eligibility.append(_Eligibility(product=product, areas=areas, categories=categories))
        if product == "regulation":
            self._notes.add("Regulation is one product for both ways: the larger of Reg_Up and Reg_Down")

    def _read_requirement(self, name: str, kind: str, row: Row | None) -> MarketSeries:
        """Take each market's series. A market without one uses the fixed requirement, if it buys the kind."""
        series = self._pointers.read_by_market("Reserve", name, "Requirement")
        for market in MARKETS:
            if market not in series:
                is_bought = normalise(kind) in self._kinds_bought[market]
                fixed_mw = row.number("Requirement (MW)", minimum=0) if row and is_bought else 0.0
                series[market] = self._pointers.constant_in(market, fixed_mw)
        return MarketSeries(forecasts_mw=series[DAY_AHEAD], actuals_mw=series[REAL_TIME])


def _read_kinds_bought(setting: Row | None, notes: Notes) -> dict[str, set[str]]:
    """Return the kinds of reserve that each market buys by the setting Reserve_Products, or else all."""
    if setting is None:
        return {market: set(PRODUCT_BY_KIND) for market in MARKETS}
    bought = {}
    for market in MARKETS:
        kinds = _read_list(setting, market)
        for kind in kinds:
            if normalise(kind) not in PRODUCT_BY_KIND:
                notes.add(UNKNOWN_PRODUCT_NOTE, kind)
        bought[market] = set(map(normalise, kinds))
    return bought


def _read_list(row: Row | None, column: str) -> list[str]:
    """Return the items of a cell such as "(1,2,3)"."""
    text = row.text(column, "") if row else ""
    items = re.split("[,;]", text.strip("()[]"))
    return [item.strip() for item in items if item.strip()]
