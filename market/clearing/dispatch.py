"""The economic dispatch that both markets build on: the network, reserves, the bid stack and its slacks.

The slacks keep the power balance feasible. They are steps in the bid stack like any other, which the ISO
offers at each node at its penalty prices in $/MWh:

    load shedding    a step that injects, at the shortage price
    surplus          all of it starts out dumped, and a step takes it back at minus the surplus price

A node is one bus in one interval, numbered  interval × buses + bus.  An owner is one participant in one
interval, numbered  interval × participants + participant.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats, Ints
from gridbid.market.clearing.auction import AuctionParameters, Cleared
from gridbid.market.clearing.balance import PowerBalance
from gridbid.market.clearing.bid_stack import BidStack, MergedSteps, merge_steps
from gridbid.market.clearing.program import Program, Solution
from gridbid.market.clearing.reserves import Reserves

SHED = 0  # the two slacks, in the order of their arrays
SURPLUS = 1
MIN_SLACK_MW = 1e-9  # anything less is rounding error


class Supply(NamedTuple):
    """Everything that is offered into the bid stack."""

    base_mw: Floats
    """[owner]: its injection with no step accepted."""
    step_owner: Ints
    step_mw: Floats
    max_slack_mw: Floats
    """The most that may be shed at each node, followed by the most that may be dumped."""
    offered_slacks: Ints
    """The positions of the nonzero `max_slack_mw`. Their steps follow the participants'."""
    fixed_mw: Floats
    """[interval, bus]: the injection with no step accepted."""
    merged: MergedSteps


class SupplyBuilder:
    """The builder of a `Supply`, which maps participants' steps to nodes and adds the slacks."""

    def __init__(self, parameters: AuctionParameters, intervals: int) -> None:
        bus_count = len(parameters.grid.island)
        penalties = parameters.penalties
        self._shape = intervals, bus_count
        self._node_count = intervals * bus_count
        first_node = np.arange(intervals)[:, None] * bus_count
        self._owner_node = (first_node + parameters.bus).ravel()
        self._slack_node = np.tile(np.arange(self._node_count), 2)
        self._slack_price = np.repeat([penalties.shortage_price, -penalties.surplus_price], self._node_count)
        self._is_soft = bool(np.isfinite(penalties.shortage_price))  # published benchmarks have hard balances

        # A DC line's least flow and fixed loss cannot be avoided, so both of its ends need slack for them.
        loss_mw = np.zeros(self._shape)
        unavoidable_mw = np.zeros(self._shape)
        for line in parameters.grid.dc_lines:
            loss_mw[:, line.to_bus] += line.fixed_loss_mw
            min_flow_mw = max(line.min_mw, -line.max_mw, 0.0)
            unavoidable_mw[:, [line.from_bus, line.to_bus]] += min_flow_mw + line.fixed_loss_mw
        self._dc_loss_mw = loss_mw.ravel()
        self._dc_slack_mw = np.tile(unavoidable_mw.ravel(), 2)

    def build(
        self, base_mw: Floats, forced_mw: Floats, owner: Ints, width_mw: Floats, price: Floats
    ) -> Supply:
        """The supply in which each step may raise its owner's injection from `base_mw` by `width_mw`.

        `forced_mw` sizes the slacks. It is the most that an owner may be unable to avoid injecting or, if
        negative, withdrawing.
        """
        node_count = self._node_count
        node = self._owner_node
        max_slack_mw = self._dc_slack_mw
        if self._is_soft:
            needs_surplus = forced_mw > 0
            slack = node + node_count * needs_surplus
            max_slack_mw = max_slack_mw + np.bincount(slack, np.abs(forced_mw), 2 * node_count)
        max_surplus_mw = max_slack_mw[node_count:]
        fixed_mw = np.bincount(node, base_mw, node_count) - self._dc_loss_mw - max_surplus_mw

        steps = (width_mw > TOLERANCE_MW).nonzero()[0]
        slacks = max_slack_mw.nonzero()[0]
        step_owner = owner[steps]
        step_mw = width_mw[steps]
        merged = merge_steps(
            node=np.concatenate([node[step_owner], self._slack_node[slacks]]),
            price=np.concatenate([price[steps], self._slack_price[slacks]]),
            width_mw=np.concatenate([step_mw, max_slack_mw[slacks]]),
        )
        return Supply(
            base_mw=base_mw,
            step_owner=step_owner,
            step_mw=step_mw,
            max_slack_mw=max_slack_mw,
            offered_slacks=slacks,
            fixed_mw=fixed_mw.reshape(self._shape),
            merged=merged,
        )

    def columns_by_node(self, supply: Supply) -> Ints:
        """The number of columns that the bid stack needs at each node."""
        return np.bincount(supply.merged.node, minlength=self._node_count)


class DispatchModel:
    """The part of a programme that both markets share.

    Add any further columns to `balance` and `reserves`, call `balance.add_balance_rows`, and then call
    `set_offers` before each solve.
    """

    def __init__(
        self, program: Program, parameters: AuctionParameters, columns_by_node: Ints, reserve_intervals: int
    ) -> None:
        grid = parameters.grid
        self.program = program
        self._penalties = parameters.penalties
        self.balance = PowerBalance(program, grid, parameters.penalties)
        self.reserves = Reserves(program, parameters, reserve_intervals)
        self.stack = BidStack(self.balance, columns_by_node)
        self._surplus_price = np.full(len(grid.island), parameters.penalties.surplus_price)

        interval = np.arange(program.intervals)[:, None]
        from_bus, to_bus, min_mw, max_mw, _, loss_share = np.array(grid.dc_lines).reshape(-1, 6).T
        self._dc_flow = program.add_columns(interval, min_mw, max_mw)
        self.balance.inject(self._dc_flow, interval, from_bus.astype(np.intp), -1.0)
        self.balance.inject(self._dc_flow, interval, to_bus.astype(np.intp), 1.0 - loss_share)

    def set_offers(self, supply: Supply, required_mw: Floats, fixed_cost: Floats) -> None:
        """Load the supply, the reserve requirements, and the cost in $/h that no column bears."""
        self._supply = supply
        self._max_slack_mw = supply.max_slack_mw.reshape(2, *supply.fixed_mw.shape)
        self.program.fixed_cost = self._max_slack_mw[SURPLUS].dot(self._surplus_price) + fixed_cost
        self.stack.set_steps(supply.merged)
        self.balance.set_fixed_injections(supply.fixed_mw)
        self.reserves.set_requirements(required_mw)

    def cleared(
        self, solution: Solution, unstacked_mw: Floats, reserve_mw: Floats, ramp_price: Floats | float = 0.0
    ) -> Cleared:
        """The auction's result, given the energy [interval, participant] awarded outside the bid stack.

        Awards and flows cover only as many intervals as `unstacked_mw` does.
        """
        supply = self._supply
        settled_intervals = len(unstacked_mw)
        dual_price, energy_price, binding_limits = self.balance.prices(solution)
        lmp = self._bounded(dual_price)
        share, flow_mw = self.stack.allocate(solution, dual_price[:settled_intervals])

        step_count = len(supply.step_mw)
        accepted_mw = share[:step_count] * supply.step_mw
        stacked_mw = supply.base_mw + np.bincount(supply.step_owner, accepted_mw, len(supply.base_mw))
        energy_mw = stacked_mw[: unstacked_mw.size].reshape(settled_intervals, -1) + unstacked_mw

        slack_mw = self._max_slack_mw.copy()
        slack_mw.ravel()[supply.offered_slacks] *= share[step_count:]
        slack_mw[SURPLUS] = self._max_slack_mw[SURPLUS] - slack_mw[SURPLUS]  # to accept it is to dump less
        slack_mw[slack_mw < MIN_SLACK_MW] = 0.0
        return Cleared(
            energy_mw=energy_mw,
            reserve_mw=reserve_mw,
            shed_mw=slack_mw[SHED],
            surplus_mw=slack_mw[SURPLUS],
            lmp=lmp,
            lmp_excess=dual_price - lmp,
            energy_price=self._bounded(energy_price),
            reserve_price=self.reserves.prices(solution),
            reserve_short_mw=self.reserves.shortfall_mw(solution),
            flow_mw=flow_mw,
            dc_flow_mw=solution.values[self._dc_flow],
            limits=binding_limits,
            cost=self.program.cost_by_interval(solution),
            ramp_price=ramp_price,
        )

    def _bounded(self, price: Floats) -> Floats:
        """Congestion and ramps can carry a dual beyond the penalties, at a bus that has no slack left."""
        penalties = self._penalties
        if not penalties.bounds_prices:
            return price
        return np.minimum(np.maximum(price, -penalties.surplus_price), penalties.shortage_price)
