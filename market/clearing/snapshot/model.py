"""MATPOWER's DC optimal power flow in the angle formulation, per unit on 100 MVA.

minimise    the costs of generators and DC lines
balance     output + inflow − outflow = load + shunt                   at each bus; its dual is the LMP
flow        reactance × tap × flow = angle_from − angle_to − shift     on each line, with angles in radians
limits      on outputs, DC lines and flows; an angle limit is a limit on its line's flow

The objective is in units of 100 $/h, which leaves the duals in $/MWh.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridbid.grid.cases.snapshot import Cost, Snapshot
from gridbid.grid.network import BASE_MVA, Network
from gridbid.grid.quantities import Floats, Ints
from gridbid.market.clearing.convex import ConvexProgramme

NO_ANGLE_LIMITS = (-np.inf, np.inf)


class DcOpfModel:
    """The optimal power flow as a quadratic programme.

    With `minimise_overload`, flows may pass their limits, and the sum by which they do is the only cost.
    """

    def __init__(self, snapshot: Snapshot, network: Network, minimise_overload: bool = False) -> None:
        self.programme = ConvexProgramme()
        self.fixed_cost = 0.0
        """The sum of the costs' constant terms, in $/h."""
        self._minimise_overload = minimise_overload
        self._bus_index = network.bus_index()
        self._from_bus = self.positions([line.from_bus for line in network.lines])
        self._to_bus = self.positions([line.to_bus for line in network.lines])
        self.island = self._find_islands()
        self.demand_mw = self._demand_mw(snapshot, network)
        self.balance = self.programme.rows("=", self.demand_mw / BASE_MVA)
        self.output = self._add_generators(snapshot)
        self.dc_flow = self._add_dc_lines(snapshot)
        self._add_lines(snapshot, network)

    def positions(self, buses: Sequence[int]) -> Ints:
        """The positions of the buses with these numbers."""
        return np.array([self._bus_index[bus] for bus in buses], dtype=np.intp)

    def _find_islands(self) -> Ints:
        """The island of each bus. DC lines do not join islands."""
        bus_count = len(self._bus_index)
        edges = np.ones(len(self._from_bus)), (self._from_bus, self._to_bus)
        adjacency = sparse.coo_array(edges, shape=(bus_count, bus_count))
        _, island = connected_components(adjacency, directed=False)
        return island.astype(np.intp)

    def _demand_mw(self, snapshot: Snapshot, network: Network) -> Floats:
        """Each bus's load and shunt, and the fixed losses of the DC lines that end there."""
        demand_mw = np.array(
            [snapshot.load_mw.get(bus, 0.0) + snapshot.shunt_mw.get(bus, 0.0) for bus in network.buses]
        )
        to_bus = self.positions([link.to_bus for link in snapshot.links])
        np.add.at(demand_mw, to_bus, [link.fixed_loss_mw for link in snapshot.links])
        return demand_mw

    def _add_generators(self, snapshot: Snapshot) -> Ints:
        generators = snapshot.generators
        output = self._add_power_variables(
            ranges_mw=[(generator.min_mw, generator.max_mw) for generator in generators],
            costs=[generator.cost or Cost() for generator in generators],
        )
        bus = self.positions([generator.bus for generator in generators])
        self.programme.add(self.balance[bus], output, 1.0)
        return output

    def _add_dc_lines(self, snapshot: Snapshot) -> Ints:
        """Add the power that each DC line sends, of which all but its loss share arrives."""
        links = snapshot.links
        sent = self._add_power_variables(
            ranges_mw=[(link.min_mw, link.max_mw) for link in links],
            costs=[snapshot.link_costs.get(link.name, Cost()) for link in links],
        )
        from_bus = self.positions([link.from_bus for link in links])
        to_bus = self.positions([link.to_bus for link in links])
        self.programme.add(self.balance[from_bus], sent, -1.0)
        self.programme.add(self.balance[to_bus], sent, [1 - link.loss_share for link in links])
        return sent

    def _add_power_variables(self, ranges_mw: list[tuple[float, float]], costs: list[Cost]) -> Ints:
        """Add a variable for each range, with its polynomial or piecewise-linear cost."""
        if self._minimise_overload:
            costs = [Cost() for _ in costs]
        lower, upper = np.reshape(ranges_mw, (-1, 2)).T / BASE_MVA
        padded_coefficients = [(*cost.coefficients, 0, 0, 0)[:3] for cost in costs]
        constant, linear, quadratic = np.reshape(padded_coefficients, (-1, 3)).T
        self.fixed_cost += float(constant.sum())
        power = self.programme.variables(len(costs), lower, upper, linear, quadratic * BASE_MVA)
        self._add_piecewise_costs(power, costs)
        return power

    def _add_piecewise_costs(self, power: Ints, costs: list[Cost]) -> None:
        """Add MATPOWER's constrained cost variables:  cost ≥ left cost + slope × (power − left MW)."""
        segments = []
        for position, cost in enumerate(costs):
            for left, right in pairwise(cost.points):
                segments.append((position, *left, *right))
        owner, left_mw, left_cost, right_mw, right_cost = np.reshape(segments, (-1, 5)).T
        owners, owner_of_segment = np.unique(owner.astype(np.intp), return_inverse=True)
        slope = (right_cost - left_cost) / (right_mw - left_mw)

        cost_variables = self.programme.variables(len(owners), linear=1.0)
        rows = self.programme.rows("<=", (slope * left_mw - left_cost) / BASE_MVA)
        self.programme.add(rows, power[owners[owner_of_segment]], slope)
        self.programme.add(rows, cost_variables[owner_of_segment], -1.0)

    def _add_lines(self, snapshot: Snapshot, network: Network) -> None:
        """Add the flows, the angles, and the equation that ties them together."""
        programme = self.programme
        lines = network.lines
        reactance = np.array([line.reactance_pu * line.tap for line in lines])
        shift = np.radians([line.shift_deg for line in lines])
        rating = np.array([line.rating_mw for line in lines]) / BASE_MVA
        angle_limits_deg = [snapshot.angle_limits_deg.get(line.name, NO_ANGLE_LIMITS) for line in lines]
        angle_limits = np.radians(np.reshape(angle_limits_deg, (-1, 2)))
        # A negative reactance swaps the two limits, hence the sort.
        min_flow, max_flow = np.sort((angle_limits.T - shift) / reactance, axis=0)
        lower = np.maximum(min_flow, -rating)
        upper = np.minimum(max_flow, rating)
        self.flow = programme.variables(len(lines), lower, upper)

        angle = self._add_angles(snapshot)
        flow_equation = programme.rows("=", shift)
        programme.add(flow_equation, angle[self._from_bus], 1.0)
        programme.add(flow_equation, angle[self._to_bus], -1.0)

        def add_flow(variables: Ints, sign: float) -> None:
            programme.add(flow_equation, variables, -sign * reactance)
            programme.add(self.balance[self._from_bus], variables, -sign)
            programme.add(self.balance[self._to_bus], variables, sign)

        add_flow(self.flow, 1.0)
        self.overloads: list[Ints] = []
        """With `minimise_overload`, the flows beyond the upper limits and then beyond the lower ones."""
        if self._minimise_overload:
            for sign in (1.0, -1.0):
                overload = programme.variables(len(lines), lower=0.0, linear=1.0)
                add_flow(overload, sign)
                self.overloads.append(overload)

    def _add_angles(self, snapshot: Snapshot) -> Ints:
        """Add the bus angles. Reference buses are fixed, and an island without one has a bus fixed at 0."""
        references = self.positions(list(snapshot.reference_angles_deg))
        _, first_bus_of_island = np.unique(self.island, return_index=True)
        fixed = np.full(len(self.island), np.nan)
        fixed[np.delete(first_bus_of_island, self.island[references])] = 0.0
        fixed[references] = np.radians(list(snapshot.reference_angles_deg.values()))
        is_free = np.isnan(fixed)
        lower = np.where(is_free, -np.inf, fixed)
        upper = np.where(is_free, np.inf, fixed)
        return self.programme.variables(len(fixed), lower, upper)
