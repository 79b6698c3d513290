"""Power balance and transmission constraints in shift-factor form, and the LMPs that they imply.

With x the net injections by bus, H the shift factors (PTDFs) and L the line outage distribution factors
(LODFs), in each interval and in MW:

    flows             flow = H x + the loop flow that phase shifters cause
    balance           Σ x = 0 in each island                                          dual λ
    base case         |flow(l)| ≤ rating(l) + overload                                dual μ
    loss of line k    |flow(l) + L(l, k) flow(k)| ≤ emergency rating(l) + overload    dual μ

An overload is priced in rising steps across the line's margin, and at the overload price beyond that.

In $/MWh,  LMP = λ - Σ μ H  over the binding constraints, where μ has the sign of the flow. HiGHS reports -μ.

Transmission constraints are generated lazily: one is monitored, and so becomes a row of the programme, only
after a solution has violated it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats, Ints
from gridbid.market.clearing.auction import LineLimit, Penalties, Transmission
from gridbid.market.clearing.program import Program, Solution

BASE_CASE = -1  # the lost line of a base-case constraint
MIN_SHADOW_PRICE = 1e-9  # $/MWh: a constraint with a smaller dual is not binding

# Both are plain tuples, because checkpoints store them.
LineConstraint = tuple[int, int, int]
"""A transmission constraint: (interval, monitored line, lost line or `BASE_CASE`)."""
WarmStart = tuple[list[Flags], list[LineConstraint]]
"""A warm start: a simplex basis, and the transmission constraints that bind in it."""


class NodalPrices(NamedTuple):
    """The LMPs and their energy component, [interval, bus], and the constraints that explain the rest."""

    lmp: Floats
    energy_price: Floats
    binding_limits: tuple[LineLimit, ...]


class PowerBalance:
    """The network constraints of a programme.

    Call `inject` for all columns that inject power, then `add_balance_rows`, and then `set_fixed_injections`
    before each solve. A node is one bus in one interval, numbered  interval × buses + bus.
    """

    def __init__(self, program: Program, grid: Transmission, penalties: Penalties) -> None:
        self.program = program
        self.grid = grid
        self.bus_count = len(grid.island)
        self.shape = program.intervals, self.bus_count
        self.monitored: list[LineConstraint] = []
        self._penalties = penalties
        self._margin_mw = np.zeros(len(grid.rating_mw)) if grid.margin_mw is None else grid.margin_mw
        self._island_count = grid.island.max() + 1
        is_in_island = grid.island[:, None] == np.arange(self._island_count)
        self._minus_island_incidence = -is_in_island.astype(float)  # [bus, island]
        self._injections: list[tuple[Ints, Ints, Floats]] = []  # nodes, columns, and MW for a value of one
        self._fixed_mw = np.zeros(self.shape)

        # These run by monitored constraint.
        self._limit_rows = np.zeros(0, dtype=np.intp)
        self._limit_interval = np.zeros(0, dtype=np.intp)
        self._limit_factors = np.zeros((0, self.bus_count))
        self._limit_mw = np.zeros(0)
        self._loop_flow_mw = np.zeros(0)

        self._cached_solution: Solution | None = None
        self._cached_power_flow = self._fixed_mw, self._fixed_mw

    def inject(self, columns: Ints, interval: ArrayLike, bus: ArrayLike, mw: ArrayLike = 1.0) -> None:
        """Let each column inject `mw` × its value at `bus`."""
        node = np.asarray(interval) * self.bus_count + np.asarray(bus)
        columns, node, values = np.broadcast_arrays(columns, node, np.asarray(mw, dtype=float))
        self._injections.append((node.ravel(), columns.ravel(), values.ravel()))

    def add_balance_rows(self) -> None:
        """Add the balance of each island and interval. No column may inject after this."""
        nodes, columns, mw = zip(*self._injections, strict=True)
        self._term_node: Ints = np.concatenate(nodes)
        self._term_column: Ints = np.concatenate(columns)
        self._term_mw: Floats = np.concatenate(mw)
        self._rows = self.program.add_rows(np.ones((self.program.intervals, self._island_count), dtype=bool))
        self._row_of_bus = self._rows[:, self.grid.island]
        interval, bus = np.divmod(self._term_node, self.bus_count)
        self.program.add_terms(self._row_of_bus[interval, bus], self._term_column, self._term_mw)
        self._blocks_before_limits = len(self.program.blocks)

    def set_fixed_injections(self, fixed_mw: Floats) -> None:
        """Set the injections that no column decides, [interval, bus]."""
        self._fixed_mw = fixed_mw
        net_load_mw = fixed_mw.dot(self._minus_island_incidence)
        self.program.set_row_bounds(self._rows, net_load_mw, net_load_mw)
        self._set_limit_bounds()

    def power_flow(self, solution: Solution) -> tuple[Floats, Floats]:
        """The injections [interval, bus] and flows [interval, line] of a solution, in MW."""
        if solution is not self._cached_solution:
            term_mw = self._term_mw * solution.values[self._term_column]
            dispatched_mw = np.bincount(self._term_node, term_mw, self._fixed_mw.size)
            injection_mw = self._fixed_mw + dispatched_mw.reshape(self.shape)
            self._cached_power_flow = injection_mw, self.grid.factors.flows_mw(injection_mw)
            self._cached_solution = solution
        return self._cached_power_flow

    def post_contingency_flows_mw(self, flow_mw: Floats) -> Floats:
        """The flows [line, lost line] after each outage, and zero for outages that are not secured."""
        lodf = self.grid.factors.outage_factors
        is_secured = -np.diag(lodf)  # 1, or 0 if the line is out already or its loss would split an island
        return np.asarray((flow_mw[:, None] + lodf * flow_mw) * is_secured)

    def solve(self, cutoff: float = np.inf) -> Solution:
        """Solve and add the violated constraints, until the solution violates none that is unmonitored."""
        while True:
            solution = self.program.solve(cutoff)
            if not self.monitor(self.violated(solution)):
                return solution

    def solve_from(self, start: WarmStart | None) -> tuple[Solution, WarmStart]:
        """Make the first solve, from a similar auction's warm start. Also return one for the next auction."""
        block_count = self._blocks_before_limits
        if start:
            basis, was_binding = start
            constraints = []
            for interval, line, lost in was_binding:
                if self._has_constraint(interval, line, lost):
                    constraints.append((interval, line, lost))
            self.monitor(constraints)
            nonbasic_rows = np.zeros(len(constraints), dtype=bool)
            self.program.set_basis([*basis[:block_count], nonbasic_rows])
        solution = self.solve()
        limits = self.prices(solution).binding_limits
        binding = sorted((limit.interval, limit.line, limit.lost) for limit in limits)
        return solution, (self.program.basis()[:block_count], binding)

    def violated(self, solution: Solution, loading: float = 1.0) -> list[LineConstraint]:
        """The constraints whose flow exceeds `loading` × their limit.

        Each line is checked in the base case, and under the worst contingency that is not yet monitored.
        """
        _, flow_mw = self.power_flow(solution)
        is_overloaded = np.abs(flow_mw) > loading * self.grid.rating_mw + TOLERANCE_MW
        intervals, lines = is_overloaded.nonzero()
        overloads = zip(intervals.tolist(), lines.tolist(), strict=True)
        violations = [(interval, line, BASE_CASE) for interval, line in overloads]
        if self.grid.emergency_mw is not None:
            limit_mw = loading * self.grid.emergency_mw[:, None]
            for interval, flows_mw in enumerate(flow_mw):
                violations += self._contingency_violations(interval, flows_mw, limit_mw)
        return violations

    def monitor(self, constraints: list[LineConstraint]) -> bool:
        """Add a row for each of `constraints` that is not yet monitored. Return whether there was any."""
        if not constraints:
            return False
        new = sorted(set(constraints).difference(self.monitored))
        if not new:
            return False
        interval, line, lost = np.array(new).T
        is_base_case = lost == BASE_CASE
        network = self.grid.factors

        limit_mw = self.grid.rating_mw[line]
        lodf = np.zeros(len(new))
        if self.grid.emergency_mw is not None:
            limit_mw = np.where(is_base_case, limit_mw, self.grid.emergency_mw[line])
            lodf = np.where(is_base_case, 0.0, network.outage_factors[line, lost])
        lines, position = np.unique([line, np.where(is_base_case, line, lost)], return_inverse=True)
        line_factors, lost_factors = network.rows(lines)[position.reshape(2, -1)]
        factors = line_factors + lodf[:, None] * lost_factors
        loop_flow_mw = network.loop_flow_mw[line] + lodf * network.loop_flow_mw[lost]

        rows = self._add_limit_rows(interval, factors)
        self._add_overloads(rows, interval, self._margin_mw[line])
        self.monitored += new
        self._limit_rows = np.concatenate([self._limit_rows, rows])
        self._limit_interval = np.concatenate([self._limit_interval, interval])
        self._limit_factors = np.concatenate([self._limit_factors, factors])
        self._limit_mw = np.concatenate([self._limit_mw, limit_mw])
        self._loop_flow_mw = np.concatenate([self._loop_flow_mw, loop_flow_mw])
        self._set_limit_bounds()
        return True

    def energy_price(self, solution: Solution) -> Floats:
        """The dual λ of each bus's island, [interval, bus]."""
        return solution.duals[self._row_of_bus] + 0.0  # adding zero turns -0.0 into 0.0

    def prices(self, solution: Solution) -> NodalPrices:
        energy_price = self.energy_price(solution)
        lmp = energy_price.copy()
        limits = []
        duals = solution.duals[self._limit_rows].tolist()
        binding = [position for position, dual in enumerate(duals) if abs(dual) > MIN_SHADOW_PRICE]
        if binding:
            injection_mw, _ = self.power_flow(solution)
            flow_mw = self._monitored_flows_mw(injection_mw).tolist()
            for position in binding:
                interval, line, lost = self.monitored[position]
                lmp[interval] += duals[position] * self._limit_factors[position]
                limit = LineLimit(
                    interval=interval,
                    line=line,
                    lost=lost,
                    flow_mw=flow_mw[position],
                    limit_mw=self._limit_mw.item(position),
                    shadow_price=abs(duals[position]),
                    margin_mw=self._margin_mw.item(line),
                )
                limits.append(limit)
        return NodalPrices(lmp, energy_price, tuple(sorted(limits)))

    def _has_constraint(self, interval: int, line: int, lost: int) -> bool:
        """Whether another auction's constraint exists in this horizon and topology."""
        grid = self.grid
        if interval >= self.program.intervals or max(line, lost) >= len(grid.rating_mw):
            return False
        if not np.isfinite(grid.rating_mw[line]):
            return False
        if lost == BASE_CASE:
            return True
        return grid.emergency_mw is not None and bool(grid.factors.outage_factors[lost, lost])

    def _contingency_violations(
        self, interval: int, flow_mw: Floats, limit_mw: Floats
    ) -> list[LineConstraint]:
        """The worst unmonitored contingency of each line that one overloads in this interval."""
        excess_mw = np.abs(self.post_contingency_flows_mw(flow_mw)) - limit_mw
        for monitored_interval, line, lost in self.monitored:
            if monitored_interval == interval and lost != BASE_CASE:
                excess_mw[line, lost] = 0.0
        overloaded = np.flatnonzero(excess_mw.max(axis=1, initial=0.0) > TOLERANCE_MW)
        return [(interval, line, int(excess_mw[line].argmax())) for line in overloaded.tolist()]

    def _add_limit_rows(self, limit_interval: Ints, factors: Floats) -> Ints:
        """Add the rows  factors · dispatched injections."""
        program = self.program
        rows = program.add_rows(np.ones(len(limit_interval), dtype=bool))
        term_interval, term_bus = np.divmod(self._term_node, self.bus_count)
        for interval in set(limit_interval.tolist()):
            limits = limit_interval == interval
            terms = term_interval == interval
            flow_mw = factors[limits][:, term_bus[terms]] * self._term_mw[terms]
            program.add_terms(rows[limits, None], self._term_column[terms], flow_mw)
        return rows

    def _add_overloads(self, rows: Ints, limit_interval: Ints, margin_mw: Floats) -> None:
        """Add  - forward overload + backward overload  to each row, for each step of the penalty."""
        steps = [(share * margin_mw[:, None], price) for share, price in self._penalties.overload_steps]
        steps.append((np.full((len(rows), 1), np.inf), self._penalties.overload_price))
        for width_mw, price in steps:
            overload = self.program.add_columns(limit_interval[:, None], upper=width_mw, cost=[price, price])
            self.program.add_terms(rows[:, None], overload, [-1.0, 1.0])

    def _monitored_flows_mw(self, injection_mw: Floats) -> Floats:
        """The flow of each monitored constraint under these injections, loop flow included."""
        by_bus_mw = self._limit_factors * injection_mw.take(self._limit_interval, axis=0)
        return np.asarray(by_bus_mw.sum(axis=1) + self._loop_flow_mw)

    def _set_limit_bounds(self) -> None:
        """Bound each monitored row by its limit, net of the flow that the fixed injections cause."""
        if self.monitored:
            fixed_flow_mw = self._monitored_flows_mw(self._fixed_mw)
            lower_mw = -self._limit_mw - fixed_flow_mw
            upper_mw = self._limit_mw - fixed_flow_mw
            self.program.set_row_bounds(self._limit_rows, lower_mw, upper_mw)
