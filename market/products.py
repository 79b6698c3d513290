"""The products that the markets trade: energy, and the reserves."""

import re
from collections.abc import Mapping
from typing import TypeAlias

from gridbid.grid.reserves import ReserveProduct

Products: TypeAlias = Mapping[str, ReserveProduct]
"""Reserve products by name."""

CALLED_PRODUCT = "spinning"  # the reserve that a tape calls on for energy
MAX_PRODUCTS = 100  # a bid's product is stored in one byte
# Ledger items, scarcity events and a strategy's `needs` use these words beside the products' names.
TAKEN_NAMES = (
    "energy",
    "congestion_rent",
    "imbalance",
    "reserve",
    "demand",
    "transmission",
    "day_ahead",
    "iso_scheduling",
    "tariff",
)


def by_name(*products: ReserveProduct) -> Products:
    return {product.name: product for product in products}


STANDARD_PRODUCTS = by_name(
    ReserveProduct("spinning", "up", 10, ((0.1, 25.0), (0.4, 300.0), (0.5, 850.0)), deployment="contingency"),
    ReserveProduct("regulation", "both", 5, ((1.0, 1000.0),), deployment="regulation"),
    ReserveProduct("flex_up", "up", 20, ((1.0, 50.0),)),
    ReserveProduct("flex_down", "down", 20, ((1.0, 50.0),)),
)
"""Every market knows these, whether or not it buys them."""
READY_MADE_PRODUCTS = by_name(
    ReserveProduct("regulation_up", "up", 5, ((1.0, 1000.0),), deployment="regulation"),
    ReserveProduct("regulation_down", "down", 5, ((1.0, 1000.0),), deployment="regulation"),
    ReserveProduct(
        "non_spinning", "up", 10, ((0.5, 100.0), (0.5, 500.0)), deployment="contingency", offline=True
    ),
)
"""A market knows one of these once its scenario or its case names it."""
BUILT_IN_PRODUCTS: Products = {**STANDARD_PRODUCTS, **READY_MADE_PRODUCTS}


def traded_names(products: Products) -> tuple[str, ...]:
    """What a bid may be for. Bids in columns hold a position in this, so energy is 0."""
    return ("energy", *products)


def name_problem(name: str) -> str | None:
    """Why a reserve product cannot have this name, which its ledger items begin with."""
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        return "a product's name is up to 40 small letters, digits and underscores, with a letter first"
    if name in TAKEN_NAMES or "_charge" in name or name.startswith("make_whole"):
        return "that name would clash with the market's own ledger items or events"
    return None


def standard_counterpart(product: ReserveProduct) -> str:
    """The standard product that is most like it. A unit that may sell that one may sell this one."""
    if product.name in STANDARD_PRODUCTS:
        return product.name
    if product.deployment == "none":
        return "flex_up" if product.is_up else "flex_down"
    return "regulation" if product.deployment == "regulation" else "spinning"
