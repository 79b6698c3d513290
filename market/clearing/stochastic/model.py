"""The extensive form of the stochastic commitment: one programme, with a period for each scenario's hour.

For each cluster of slow units, in MW:

    first stage     minimum × on ≤ output,    output + reserve ≤ maximum × on
    second stage    deployed ≤ reserve,    in each scenario

The objective is the sum over the scenarios and not their mean, so a balance's dual is that scenario's price.
First-stage costs are therefore multiplied by the number of scenarios.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.units import Unit
from gridbid.market.clearing.auction import Penalties, Transmission
from gridbid.market.clearing.balance import PowerBalance
from gridbid.market.clearing.program import Program, Solution


@dataclass(frozen=True)
class System:
    """The network, units and load of a stochastic commitment."""

    grid: Transmission
    penalties: Penalties
    units: Sequence[Unit]
    """The units, with their buses as positions. Those that start fast need no commitment."""
    load_mw: Floats
    """[hour, bus]"""
    reserve_offer_share: float
    """A unit's offer to hold reserve, as a share of its dearest step. Deploying it costs that whole step."""


class Schedule(NamedTuple):
    """The first-stage decisions, each [hour, cluster of identical slow units]."""

    count_on: Floats
    output_mw: Floats
    reserve_mw: Floats


class Operation(NamedTuple):
    """The second-stage outcome of a schedule in each scenario."""

    lmp: Floats
    """[scenario, hour, bus]"""
    call_mw: Floats
    """[scenario, hour]: the reserve that is deployed, shared evenly by the running units that offer any."""
    shed_mw: Floats
    """[scenario, hour]"""


class UnitClusters:
    """Clusters of identical units at a bus. Arrays run by cluster."""

    def __init__(self, units: Iterable[Unit]) -> None:
        counts = Counter(replace(unit, name="") for unit in units if unit.max_mw > 0)
        self.units = list(counts)
        self.size = np.array(list(counts.values()), dtype=float)
        self.bus = np.array([unit.bus for unit in self.units], dtype=np.intp)
        self.max_mw = self.shared(lambda unit: unit.max_mw)

    def shared(self, value: Callable[[Unit], float]) -> Floats:
        """A value that is the same for all members of a cluster."""
        return np.array([value(unit) for unit in self.units], dtype=float)


class StochasticModel:
    """The linear relaxation of the stochastic commitment, for wind scenarios [scenario, hour, bus]."""

    def __init__(self, system: System, wind_mw: Floats) -> None:
        scenario_count, hours, _ = wind_mw.shape
        self._system = system
        self._scenario_count = scenario_count
        self._period = np.arange(scenario_count * hours).reshape(-1, hours, 1)  # [scenario, hour, 1]
        self._hour = self._period[0]
        self.program = Program(self._period.size)
        self.balance = PowerBalance(self.program, system.grid, system.penalties)
        self.slow = UnitClusters(unit for unit in system.units if not unit.fast_start)
        self._add_slow_units()
        self._add_reserve()
        self._add_fast_units(UnitClusters(unit for unit in system.units if unit.fast_start))
        self._add_slacks(wind_mw)
        self.balance.add_balance_rows()
        self.balance.set_fixed_injections((wind_mw - system.load_mw).reshape(self.balance.shape))

    def solve_with_commitment(self, count_on: Floats) -> Solution:
        self.program.set_bounds(self.count_on, count_on, count_on)
        return self.balance.solve()

    def schedule(self, solution: Solution) -> Schedule:
        return Schedule(
            count_on=solution.values[self.count_on],
            output_mw=solution.values[self.output],
            reserve_mw=solution.values[self.reserve],
        )

    def operation(self, solution: Solution) -> Operation:
        scenario_count, hours, _ = self._period.shape
        provider_count = np.maximum(solution.values[self.count_on] @ self._offers_reserve, 1.0)
        deployed_mw = solution.values[self._deployed].sum(axis=2).clip(min=0.0)
        return Operation(
            lmp=self.balance.prices(solution).lmp.reshape(scenario_count, hours, -1),
            call_mw=deployed_mw / provider_count,
            shed_mw=solution.values[self._shed[..., 0]],
        )

    def marginal_reserve_cost(self, solution: Solution) -> Floats:
        """The reserve offer plus the opportunity cost of capacity, in $/MWh, [hour, cluster]."""
        return np.asarray(self._reserve_offer - solution.duals[self._capacity] / self._scenario_count)

    def _add_slow_units(self) -> None:
        """Add commitment and output, with  output = Σ steps  and  step ≤ width × on."""
        program = self.program
        slow = self.slow
        no_load_cost = self._scenario_count * slow.shared(lambda unit: unit.cost.no_load_cost)
        min_mw = slow.shared(lambda unit: unit.min_mw)
        self.count_on = program.add_columns(self._hour, upper=slow.size, cost=no_load_cost)
        self.output = program.add_columns(self._hour, upper=slow.size * slow.max_mw)
        program.constrain(0.0, np.inf, (self.output, 1.0), (self.count_on, -min_mw))

        sum_of_steps = program.constrain(0.0, 0.0, (self.output, -1.0))
        for cluster, unit in enumerate(slow.units):
            start_mw, end_mw, price = np.array(unit.cost.steps).T
            steps = program.add_columns(self._hour, cost=self._scenario_count * price)
            program.add_terms(sum_of_steps[:, [cluster]], steps)
            count_on = self.count_on[:, [cluster]]
            program.constrain(-np.inf, 0.0, (steps, 1.0), (count_on, start_mw - end_mw))
        self._add_ramp_limits(self.output, slow)
        self.balance.inject(self.output, self._period, slow.bus)

    def _add_reserve(self) -> None:
        """Add the reserve that slow units hold, and its deployment in each scenario."""
        program = self.program
        slow = self.slow
        deployment_cost = slow.shared(lambda unit: unit.cost.steps[-1][2])
        self._reserve_offer = self._system.reserve_offer_share * deployment_cost
        self._offers_reserve = slow.shared(lambda unit: "spinning" in unit.reserve_products)
        self.reserve = program.add_columns(
            self._hour,
            upper=self._offers_reserve * slow.size * slow.max_mw,
            cost=self._scenario_count * self._reserve_offer,
        )
        self._capacity = program.constrain(
            -np.inf, 0.0, (self.output, 1.0), (self.reserve, 1.0), (self.count_on, -slow.max_mw)
        )
        self._deployed = program.add_columns(self._period, cost=deployment_cost)
        program.constrain(-np.inf, 0.0, (self._deployed, 1.0), (self.reserve, -1.0))
        self.balance.inject(self._deployed, self._period, slow.bus)

    def _add_fast_units(self, fast: UnitClusters) -> None:
        """Add the fast units, which run from zero at their average cost at full load."""
        average_cost = fast.shared(lambda unit: unit.cost.points[-1][1] / unit.max_mw)
        output = self.program.add_columns(self._period, upper=fast.size * fast.max_mw, cost=average_cost)
        self._add_ramp_limits(output, fast)
        self.balance.inject(output, self._period, fast.bus)

    def _add_slacks(self, wind_mw: Floats) -> None:
        """Add wind spill, which is free, and shedding and surplus, which fall on the loads pro rata."""
        program = self.program
        period = self._period
        load_mw = self._system.load_mw
        penalties = self._system.penalties

        wind_buses = np.flatnonzero(wind_mw.any(axis=(0, 1)))
        spill = program.add_columns(period, upper=wind_mw[..., wind_buses])
        self.balance.inject(spill, period, wind_buses, -1.0)

        load_buses = np.flatnonzero(load_mw.any(axis=0))
        load_share = load_mw[:, load_buses] / load_mw.sum(axis=1, keepdims=True)
        self._shed = program.add_columns(period, cost=penalties.shortage_price)
        self.balance.inject(self._shed, period, load_buses, load_share)
        surplus = program.add_columns(period, cost=penalties.surplus_price)
        self.balance.inject(surplus, period, load_buses, -load_share)

    def _add_ramp_limits(self, output: Ints, clusters: UnitClusters) -> None:
        """Add  -ramp down ≤ output(t) - output(t - 1) ≤ ramp up.  A unit can always reach its minimum."""
        min_mw = clusters.shared(lambda unit: unit.min_mw)
        up_mw_per_min = clusters.shared(lambda unit: unit.ramp_mw_per_min)
        down_mw_per_min = clusters.shared(lambda unit: unit.ramp_down_mw_per_min or unit.ramp_mw_per_min)
        up_mw = np.maximum(60 * up_mw_per_min, min_mw)
        down_mw = np.maximum(60 * down_mw_per_min, min_mw)
        is_limited = np.minimum(up_mw, down_mw) < clusters.max_mw
        self.program.constrain(
            (-clusters.size * down_mw)[is_limited],
            (clusters.size * up_mw)[is_limited],
            (output[..., 1:, is_limited], 1.0),
            (output[..., :-1, is_limited], -1.0),
        )
