"""The DC optimal power flow of one snapshot, with hard limits and exact quadratic costs."""

from dataclasses import dataclass

import numpy as np

from gridbid.grid.cases.notes import abbreviated
from gridbid.grid.cases.snapshot import Snapshot
from gridbid.grid.network import BASE_MVA, Network
from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats
from gridbid.grid.support.errors import InputError
from gridbid.market.clearing.snapshot.model import DcOpfModel

__all__ = ["SnapshotResult", "clear_snapshot"]

MIN_SHADOW_PRICE = 1e-3  # $/MWh: an interior-point method leaves a small dual on every limit


@dataclass(frozen=True)
class SnapshotResult:
    """The cost in $/h, the prices in $/MWh, and the dispatch and flows of an optimal power flow."""

    cost: float
    bound: float
    lmp: dict[int, float]
    """By bus. The buses of an island that nothing can supply have no price, and are left out."""
    output_mw: dict[str, float]
    flow_mw: dict[str, float]
    shadow_price: dict[str, float]
    """For each line at its limit, what one more MW of that limit would save."""


def clear_snapshot(snapshot: Snapshot) -> SnapshotResult:
    """Solve the optimal power flow, or raise an `InputError` that says why it has no solution."""
    _check_costs(snapshot)
    network = Network.from_graph(snapshot.graph)
    model = DcOpfModel(snapshot, network)
    is_supplied = _check_supply(snapshot, network, model)
    solution = model.programme.solve()
    if solution.status == "unbounded":
        raise InputError("the cost falls without end. Give finite limits to the generators that have none.")
    if solution.status != "solved":
        raise _unsolved_error(snapshot, network)

    mw = BASE_MVA * solution.values
    generator_names = [generator.name for generator in snapshot.generators]
    branch_names = [line.name for line in network.lines] + [link.name for link in snapshot.links]
    branch_flows = np.concatenate([model.flow, model.dc_flow])
    lmps = zip(network.buses, solution.row_duals[model.balance].tolist(), is_supplied, strict=True)
    shadow_prices = zip(branch_names, solution.bound_duals[branch_flows].tolist(), strict=True)
    return SnapshotResult(
        cost=BASE_MVA * solution.cost + model.fixed_cost,
        bound=BASE_MVA * min(solution.bound, solution.cost) + model.fixed_cost,
        lmp={bus: price for bus, price, has_price in lmps if has_price},
        output_mw=dict(zip(generator_names, mw[model.output].tolist(), strict=True)),
        flow_mw=dict(zip(branch_names, mw[branch_flows].tolist(), strict=True)),
        shadow_price={name: price for name, price in shadow_prices if price > MIN_SHADOW_PRICE},
    )


def _check_costs(snapshot: Snapshot) -> None:
    """Refuse a cost that is missing, or is a polynomial other than a convex quadratic."""
    costs = [(generator.name, generator.cost) for generator in snapshot.generators]
    costs += snapshot.link_costs.items()
    for name, cost in costs:
        if cost is None:
            raise InputError(
                "there are no costs to minimise. Add a gencost matrix with a row for each generator."
            )
        is_concave = len(cost.coefficients) > 2 and cost.coefficients[2] < 0
        if any(cost.coefficients[3:]) or is_concave:
            raise InputError(
                f"the cost of {name} is cubic or higher, or bends down. "
                "Make it a convex quadratic, or piecewise linear."
            )


def _check_supply(snapshot: Snapshot, network: Network, model: DcOpfModel) -> Flags:
    """Refuse an island that cannot balance whatever its lines carry. Return which buses have a supply."""
    demand_mw = np.bincount(model.island, model.demand_mw)
    min_mw, max_mw = _supply_range_mw(snapshot, model, len(demand_mw))
    is_infeasible = (demand_mw > max_mw + TOLERANCE_MW) | (demand_mw < min_mw - TOLERANCE_MW)
    if is_infeasible.any():
        island = is_infeasible.argmax()
        buses = [str(network.buses[position]) for position in np.flatnonzero(model.island == island)]
        where = f"the island of bus {abbreviated(buses)}" if len(demand_mw) > 1 else "the grid"
        raise InputError(
            f"infeasible: {where} has {demand_mw[island]:,.2f} MW of load, and its supply runs from "
            f"{min_mw[island]:,.2f} to {max_mw[island]:,.2f} MW. "
            "Change the load, or the generators in service."
        )
    is_supplied: Flags = (max_mw > min_mw)[model.island]
    return is_supplied


def _supply_range_mw(snapshot: Snapshot, model: DcOpfModel, island_count: int) -> tuple[Floats, Floats]:
    """The least and the most that generators and DC lines can inject into each island."""
    buses = [generator.bus for generator in snapshot.generators]
    min_mw = [generator.min_mw for generator in snapshot.generators]
    max_mw = [generator.max_mw for generator in snapshot.generators]
    for link in snapshot.links:
        efficiency = 1 - link.loss_share
        buses += [link.from_bus, link.to_bus]
        min_mw += [-link.max_mw, efficiency * link.min_mw]
        max_mw += [-link.min_mw, efficiency * link.max_mw]
    island = model.island[model.positions(buses)]
    return (
        np.bincount(island, min_mw, island_count).astype(float),
        np.bincount(island, max_mw, island_count).astype(float),
    )


def _unsolved_error(snapshot: Snapshot, network: Network) -> InputError:
    """An error that explains a failed solve, from the least overloads that would make the case feasible."""
    model = DcOpfModel(snapshot, network, minimise_overload=True)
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
    negligible_mw = 1e-4 * overload_mw.max()
    worst_first = [line for line in np.argsort(-overload_mw) if overload_mw[line] > negligible_mw]
    overloads = [f"{network.lines[line].name} by {overload_mw[line]:.4g} MW" for line in worst_first]
    return InputError(
        "infeasible: the load cannot be served within the lines' ratings and angle limits. "
        f"It could if these were raised: {abbreviated(overloads)}."
    )
