"""Clearing one snapshot under hard limits, with quadratic costs as they are."""

from dataclasses import dataclass

import numpy as np

from gridbid.grid.cases.notes import some
from gridbid.grid.cases.snapshot import Snapshot
from gridbid.grid.network import BASE_MVA, Network
from gridbid.grid.quantities import TOLERANCE_MW, Flags
from gridbid.grid.support.errors import InputError
from gridbid.market.clearing.snapshot.model import Model

__all__ = ["SnapshotResult", "clear_snapshot"]

LEAST_SHADOW_PRICE = 1e-3  # $/MWh: an interior point leaves a trace on every limit


@dataclass(frozen=True)
class SnapshotResult:
    cost: float
    bound: float
    lmp: dict[int, float]
    """Without the buses of islands that nothing can supply, which have no price."""
    output_mw: dict[str, float]
    flow_mw: dict[str, float]
    shadow_price: dict[str, float]
    """For each line at its limit, what one more MW of it would save."""


def clear_snapshot(snapshot: Snapshot) -> SnapshotResult:
    _check_costs(snapshot)
    network = Network.from_graph(snapshot.graph)
    model = Model(snapshot, network)
    is_supplied = _check_supply(snapshot, network, model)
    solution = model.programme.solve()
    if solution.status == "unbounded":
        raise InputError("the cost falls without end. Give finite limits to the generators that have none.")
    if solution.status != "solved":
        raise _why_unsolved(snapshot, network)

    mw = BASE_MVA * solution.values
    lines = [line.name for line in network.lines]
    names = lines + [link.name for link in snapshot.links]
    carriers = np.concatenate([model.flow, model.sent])
    prices = zip(network.buses, solution.row_prices[model.balance].tolist(), is_supplied, strict=True)
    shadow_prices = zip(names, solution.bound_prices[carriers].tolist(), strict=True)
    return SnapshotResult(
        cost=BASE_MVA * solution.cost + model.fixed_cost,
        bound=BASE_MVA * min(solution.bound, solution.cost) + model.fixed_cost,
        lmp={bus: price for bus, price, has_price in prices if has_price},
        output_mw=dict(zip((x.name for x in snapshot.generators), mw[model.output].tolist(), strict=True)),
        flow_mw=dict(zip(names, mw[carriers].tolist(), strict=True)),
        shadow_price={name: price for name, price in shadow_prices if price > LEAST_SHADOW_PRICE},
    )


def _check_costs(snapshot: Snapshot) -> None:
    for name, cost in (*((x.name, x.cost) for x in snapshot.generators), *snapshot.link_costs.items()):
        if cost is None:
            raise InputError(
                "there are no costs to minimise. Add a gencost matrix with a row for each generator."
            )
        if any(cost.coefficients[3:]) or sum(cost.coefficients[2:3]) < 0:
            raise InputError(
                f"the cost of {name} is cubic or higher, or bends down. "
                "Make it a convex quadratic, or piecewise linear."
            )


def _check_supply(snapshot: Snapshot, network: Network, model: Model) -> Flags:
    """Refuses an island that cannot balance whatever its lines carry. Gives the buses that have a supply."""
    sources = [(x.bus, x.min_mw, x.max_mw) for x in snapshot.generators]
    for link in snapshot.links:
        kept = 1 - link.loss_share
        sources += [
            (link.from_bus, -link.max_mw, -link.min_mw),
            (link.to_bus, kept * link.min_mw, kept * link.max_mw),
        ]
    demand = np.bincount(model.island, model.demand_mw)
    islands = model.island[model.at([bus for bus, *_ in sources])]
    least, most = (np.bincount(islands, [x[side] for x in sources], len(demand)) for side in (1, 2))
    for island in np.flatnonzero((demand > most + TOLERANCE_MW) | (demand < least - TOLERANCE_MW))[:1]:
        buses = [str(network.buses[at]) for at in np.flatnonzero(model.island == island)]
        where = f"the island of bus {some(buses)}" if len(demand) > 1 else "the grid"
        raise InputError(
            f"infeasible: {where} has {demand[island]:,.2f} MW of load, and its supply runs from "
            f"{least[island]:,.2f} to {most[island]:,.2f} MW. Change the load, or the generators in service."
        )
    is_supplied: Flags = (most > least)[model.island]
    return is_supplied


def _why_unsolved(snapshot: Snapshot, network: Network) -> InputError:
    model = Model(snapshot, network, least_overload=True)
    solution = model.programme.solve()
    if solution.status != "solved":
        return InputError(
            "infeasible: no flows meet the limits. Check DC lines, angle limits and reference angles."
        )
    overload_mw = BASE_MVA * solution.values[model.overloads].sum(axis=0)
    if overload_mw.sum() < 1e-4:
        return InputError(
            "the solver could not reach its accuracy. Check for extreme reactances, limits or costs."
        )
    worst = [at for at in np.argsort(-overload_mw) if overload_mw[at] > 1e-4 * overload_mw.max()]
    named = some([f"{network.lines[at].name} by {overload_mw[at]:.4g} MW" for at in worst])
    return InputError(
        "infeasible: the load cannot be served within the lines' ratings and angle limits. "
        f"It could if these were raised: {named}."
    )
