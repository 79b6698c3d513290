"""The bid stack: the steps that no constraint links to others, merged by node and price.

Ties are broken pro rata. Steps at one price share what clears in proportion to their size: always at one
bus, and between buses whenever the lines allow it.

A node is one bus in one interval, numbered  interval × buses + bus.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats, Ints
from gridbid.market.clearing.balance import PowerBalance
from gridbid.market.clearing.program import Solution

MARGINAL_TOLERANCE = 1e-7  # $/MWh: a step whose price is this close to the LMP is marginal


class MergedSteps(NamedTuple):
    """Steps with one entry for each distinct node and price, sorted in that order."""

    node: Ints
    price: Floats
    width_mw: Floats
    entry_of_step: Ints
    """For each original step, the entry that holds it."""


def merge_steps(node: Ints, price: Floats, width_mw: Floats) -> MergedSteps:
    """Add up the steps that have the same node and price."""
    order = np.lexsort((price, node))
    node = node[order]
    price = price[order]
    is_first = np.empty(len(order), dtype=bool)
    is_first[:1] = True
    is_first[1:] = node[1:] != node[:-1]
    is_first[1:] |= price[1:] != price[:-1]
    entry_of_step = np.empty(len(order), dtype=np.intp)
    entry_of_step[order] = is_first.cumsum() - 1
    return MergedSteps(
        node=node[is_first],
        price=price[is_first],
        width_mw=np.bincount(entry_of_step, width_mw).astype(float),
        entry_of_step=entry_of_step,
    )


class BidStack:
    """The columns for merged steps. Each node has a fixed number, so new bids need no new programme."""

    def __init__(self, balance: PowerBalance, columns_by_node: Ints) -> None:
        self.columns_by_node = columns_by_node
        self._balance = balance
        self._first_position = columns_by_node.cumsum() - columns_by_node
        node = np.repeat(np.arange(len(columns_by_node)), columns_by_node)
        interval, bus = np.divmod(node, balance.bus_count)
        self._columns = balance.program.add_columns(interval, upper=0.0)
        self._zeros = np.zeros(len(self._columns))
        balance.inject(self._columns, interval, bus)

    def set_steps(self, steps: MergedSteps) -> None:
        """Give each step one of its node's columns, and close the columns that are left over."""
        rank_at_node = np.arange(len(steps.node)) - steps.node.searchsorted(steps.node)
        self._steps = steps
        self._position = self._first_position[steps.node] + rank_at_node
        width_mw = self._zeros.copy()
        width_mw[self._position] = steps.width_mw
        price = self._zeros.copy()
        price[self._position] = steps.price
        self._balance.program.set_bounds(self._columns, self._zeros, width_mw)
        self._balance.program.set_costs(self._columns, price)

    def allocate(self, solution: Solution, lmp: Floats) -> tuple[Floats, Floats]:
        """The accepted share of each original step, and the flows in MW, once ties are shared pro rata.

        Only the intervals that `lmp` covers have their ties shared between buses and their flows returned.
        """
        steps = self._steps
        balance = self._balance
        accepted_mw = solution.values[self._columns[self._position]]
        share = np.minimum(np.maximum(accepted_mw / steps.width_mw, 0.0), 1.0)
        injection_mw, flow_mw = balance.power_flow(solution)
        injection_mw = injection_mw[: len(lmp)].copy()
        flow_mw = flow_mw[: len(lmp)].copy()

        for interval, tied in self._ties(lmp):
            width_mw = steps.width_mw[tied]
            solved_share = share[tied]
            pro_rata_share = solved_share.dot(width_mw) / width_mw.sum()
            bus = steps.node[tied] % balance.bus_count
            shift_mw = np.bincount(bus, (pro_rata_share - solved_share) * width_mw, balance.bus_count)
            new_injection_mw = injection_mw[interval] + shift_mw
            new_flow_mw = balance.grid.factors.flows_mw(new_injection_mw[None])[0]
            if self._lines_allow(flow_mw[interval], new_flow_mw):
                share[tied] = pro_rata_share
                injection_mw[interval] = new_injection_mw
                flow_mw[interval] = new_flow_mw
        return share[steps.entry_of_step], flow_mw

    def _ties(self, lmp: Floats) -> list[tuple[int, Ints]]:
        """The interval and steps of each tie: marginal steps with one price at several buses of an island."""
        steps = self._steps
        bus_count = self._balance.bus_count
        island = self._balance.grid.island
        settled = steps.node.searchsorted(lmp.size)
        price_gap = steps.price[:settled] - lmp.take(steps.node[:settled])
        marginal = (np.abs(price_gap) < MARGINAL_TOLERANCE).nonzero()[0]

        ties: dict[tuple[int, int, float], list[int]] = {}  # by interval, island and price
        for step in marginal.tolist():
            interval, bus = divmod(steps.node.item(step), bus_count)
            key = interval, island.item(bus), steps.price.item(step)
            ties.setdefault(key, []).append(step)
        return [(interval, np.array(tied)) for (interval, _, _), tied in ties.items() if len(tied) > 1]

    def _lines_allow(self, old_flow_mw: Floats, new_flow_mw: Floats) -> bool:
        """Whether the new flows are acceptable in the base case and after every contingency."""
        grid = self._balance.grid
        if not _adds_no_overload(old_flow_mw, new_flow_mw, grid.rating_mw):
            return False
        if grid.emergency_mw is None:
            return True
        return _adds_no_overload(
            self._balance.post_contingency_flows_mw(old_flow_mw),
            self._balance.post_contingency_flows_mw(new_flow_mw),
            grid.emergency_mw[:, None],
        )


def _adds_no_overload(old_flow_mw: Floats, new_flow_mw: Floats, limit_mw: Floats) -> bool:
    """Whether each new flow is within its limit, or else no larger than the old flow."""
    allowed_mw = np.maximum(np.abs(old_flow_mw), limit_mw) + TOLERANCE_MW
    return bool((np.abs(new_flow_mw) <= allowed_mw).all())
