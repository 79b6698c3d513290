"""The reserve products in force and their requirements: the built-in ones, the case's and the scenario's."""

from dataclasses import replace

import numpy as np

from gridbid.agents.world import World
from gridbid.experiments.scenario.files import naming
from gridbid.grid.case import Case
from gridbid.grid.network import Network
from gridbid.grid.reserves import ReserveNeed, ReserveProduct
from gridbid.grid.support.errors import InputError, suggest
from gridbid.market.keys import MarketKeys
from gridbid.market.keys.reserves import ProductKeys
from gridbid.market.products import (
    BUILT_IN_PRODUCTS,
    CALLED_PRODUCT,
    MAX_PRODUCTS,
    STANDARD_PRODUCTS,
    Products,
    by_name,
    name_problem,
)

REQUIRED_KEYS = ("direction", "response_minutes", "scarcity_prices")


def build_products(keys: MarketKeys, case: Case | None) -> Products:
    """The products that bids may name: the standard ones first, and then the others in order of name."""
    of_case = by_name(*case.products) if case else {}
    for name in of_case:
        if problem := name_problem(name):
            raise InputError(f"grid.case: it defines the reserve product {name!r}, but {problem}. Rename it.")
    known = {**BUILT_IN_PRODUCTS, **of_case}
    for name, table in keys.products.items():
        known[name] = _defined(name, table, known)

    for key in ("scarcity_prices", "reserve_prices"):
        for name in sorted(getattr(keys, key).keys() - known.keys()):
            raise InputError(f"market.{key}: has no product {name!r}. {suggest(name, known)}")
    for name, steps in keys.scarcity_prices.items():
        known[name] = replace(known[name], scarcity_prices=steps)
    needed = [need.product for need in case.reserves] if case else []
    for name in sorted(needed - known.keys()):
        raise InputError(f"The case needs a reserve {name!r}. {suggest(name, known)}")
    if keys.reserve_call_mw and known[CALLED_PRODUCT].deployment != "contingency":
        raise InputError(
            f'market.reserve_call_mw calls {CALLED_PRODUCT}. Leave its deployment "contingency".'
        )

    named = {*of_case, *needed, *keys.products, *keys.scarcity_prices, *keys.reserve_prices}
    products = {name: known[name] for name in (*STANDARD_PRODUCTS, *sorted(named))}
    if len(products) > MAX_PRODUCTS:
        raise InputError(f"market.products: there are over {MAX_PRODUCTS}. Define fewer.")
    return products


def build_needs(keys: MarketKeys, case: Case, network: Network, world: World) -> tuple[ReserveNeed, ...]:
    """The case's requirements. A scenario that sizes a product replaces all of that product's."""
    if not keys.reserves:
        return ()
    sized = {name: table for name, table in sorted(keys.products.items()) if table.sizes()}
    needs = [need for need in case.reserves if need.product not in sized]
    needs += [
        _need(name, table, network, world) for name, table in sized.items() if any(table.sizes().values())
    ]

    bought = {need.product for need in needs}
    for name in sorted(keys.products.keys() - bought - sized.keys()):
        world.warnings[f"market.products.{name} is not bought. Give it a requirement, such as fixed_mw."] = (
            None
        )
    for name in sorted(bought):
        if world.products[name].offline and not keys.fast_starts:
            raise InputError(
                f"market.fast_starts: {name} is held on idle units, which must be startable. "
                f"Set it to true, or market.products.{name}.offline to false."
            )
    return tuple(needs)


def warn_of_unused_products(keys: MarketKeys, world: World) -> None:
    """A tape buys all that is offered of the products that it has prices for, so it has no requirements."""
    for name, table in sorted(keys.products.items()):
        for key in table.sizes():
            remedy = f"It buys what is offered at market.reserve_prices.{name}."
            world.warnings[f"market.products.{name}.{key} has no effect on a tape. {remedy}"] = None


def _defined(name: str, table: ProductKeys, known: Products) -> ReserveProduct:
    if problem := name_problem(name):
        raise InputError(f"market.products.{name[:50]!r}: {problem}. Rename it.")
    fields = table.definition()
    missing = [key for key in REQUIRED_KEYS if key not in fields]
    with naming(f"market.products.{name}"):
        if name in known:
            return replace(known[name], **fields)
        if missing:
            raise InputError(f"a new product needs {', '.join(missing)}. {suggest(name, known)}")
        return ReserveProduct(name=name, **fields)


def _need(name: str, table: ProductKeys, network: Network, world: World) -> ReserveNeed:
    areas = tuple(map(str, table.areas))
    for area in areas:
        if area not in network.areas:
            remedy = suggest(area, sorted(set(network.areas))) if any(network.areas) else "Remove areas."
            raise InputError(f"market.products.{name}.areas: the grid has no area {area!r}. {remedy}")
    sizes = table.sizes()
    if series := sizes.pop("series", None):
        with naming(f"market.products.{name}.series"):
            sizes["profile"] = world.recorded(series, series, network.buses[0], np.inf, error_share=0.0)
    return ReserveNeed(product=name, areas=areas, **sizes)
