"""The stochastic commitment as one programme, with a period for each hour of each scenario.

    minimum × on ≤ output,    output + reserve ≤ maximum × on,    used ≤ reserve in each scenario

Its cost is the sum over the scenarios and not their mean, so a balance's dual is that scenario's price.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.units import Unit
from gridbid.market.clearing.auction import Penalties, Transmission
from gridbid.market.clearing.balance import Balance
from gridbid.market.clearing.program import Program, Solution


@dataclass(frozen=True)
class System:
    grid: Transmission
    penalties: Penalties
    units: Sequence[Unit]
    """With their buses as positions. Those that start fast need no commitment."""
    load_mw: Floats
    """[hour, bus]"""
    reserve_offer_share: float
    """Of a unit's dearest step: what it asks to hold reserve. The use of it costs that whole step."""


class Schedule(NamedTuple):
    """[hour, group of identical slow units]"""

    count_on: Floats
    output_mw: Floats
    reserve_mw: Floats


class Fleet:
    """Identical units at a bus as one group."""

    def __init__(self, units: Iterable[Unit]) -> None:
        groups = Counter(replace(unit, name="") for unit in units if unit.max_mw > 0)
        self.units, self.size = list(groups), np.array(list(groups.values()), dtype=float)
        self.bus = np.array([unit.bus for unit in self.units], dtype=np.intp)
        self.max_mw = self.each(lambda unit: unit.max_mw)

    def each(self, value: Callable[[Unit], float]) -> Floats:
        return np.array([value(unit) for unit in self.units], dtype=float)


class Model:
    def __init__(self, system: System, wind_mw: Floats) -> None:
        self._system, (self._scenarios, hours, _) = system, wind_mw.shape
        self._period = np.arange(self._scenarios * hours).reshape(-1, hours, 1)
        self.program = Program(self._period.size)
        self.balance = Balance(self.program, system.grid, system.penalties.overload_price)
        self.slow = Fleet(unit for unit in system.units if not unit.fast_start)
        self._add_schedule()
        self._add_reserve()
        self._add_fast_units(Fleet(unit for unit in system.units if unit.fast_start))
        self._add_relief(wind_mw)
        self.balance.close()
        self.balance.set_fixed((wind_mw - system.load_mw).reshape(self.balance.shape))

    def _add_schedule(self) -> None:
        program, slow, hour = self.program, self.slow, self._period[0]
        no_load_cost = self._scenarios * slow.each(lambda unit: unit.cost.no_load_cost)
        self.count_on = program.add_columns(hour, upper=slow.size, cost=no_load_cost)
        self.output = program.add_columns(hour, upper=slow.size * slow.max_mw)
        self.program.constrain(
            0.0, np.inf, (self.output, 1.0), (self.count_on, -slow.each(lambda unit: unit.min_mw))
        )
        in_steps = self.program.constrain(0.0, 0.0, (self.output, -1.0))
        for group, unit in enumerate(slow.units):
            start_mw, end_mw, price = np.array(unit.cost.steps).T
            steps = program.add_columns(hour, cost=self._scenarios * price)
            program.add_terms(in_steps[:, [group]], steps)
            self.program.constrain(-np.inf, 0.0, (steps, 1.0), (self.count_on[:, [group]], start_mw - end_mw))
        self._limit_ramps(self.output, slow)
        self.balance.inject(self.output, self._period, slow.bus)

    def _add_reserve(self) -> None:
        program, slow = self.program, self.slow
        use_cost = slow.each(lambda unit: unit.cost.steps[-1][2])
        self._offer = self._system.reserve_offer_share * use_cost
        self._offers_reserve = slow.each(lambda unit: "spinning" in unit.reserve_products)
        most_mw = self._offers_reserve * slow.size * slow.max_mw
        self.reserve = program.add_columns(self._period[0], upper=most_mw, cost=self._scenarios * self._offer)
        self._capacity = self.program.constrain(
            -np.inf, 0.0, (self.output, 1.0), (self.reserve, 1.0), (self.count_on, -slow.max_mw)
        )
        self._used = program.add_columns(self._period, cost=use_cost)
        self.program.constrain(-np.inf, 0.0, (self._used, 1.0), (self.reserve, -1.0))
        self.balance.inject(self._used, self._period, slow.bus)

    def _add_fast_units(self, fast: Fleet) -> None:
        """Each runs from zero, at its mean cost at full load."""
        cost = fast.each(lambda unit: unit.cost.points[-1][1] / unit.max_mw)
        output = self.program.add_columns(self._period, upper=fast.size * fast.max_mw, cost=cost)
        self._limit_ramps(output, fast)
        self.balance.inject(output, self._period, fast.bus)

    def _add_relief(self, wind_mw: Floats) -> None:
        """Wind is spilled for nothing. Shedding and surplus fall on the loads in proportion."""
        program, period, penalties = self.program, self._period, self._system.penalties
        farms = np.flatnonzero(wind_mw.any(axis=(0, 1)))
        self.balance.inject(program.add_columns(period, upper=wind_mw[..., farms]), period, farms, -1.0)
        loads = np.flatnonzero(self._system.load_mw.any(axis=0))
        share = self._system.load_mw[:, loads] / self._system.load_mw.sum(axis=1, keepdims=True)
        self._shed = program.add_columns(period, cost=penalties.shortage_price)
        self.balance.inject(self._shed, period, loads, share)
        self.balance.inject(program.add_columns(period, cost=penalties.surplus_price), period, loads, -share)

    def _limit_ramps(self, output: Ints, fleet: Fleet) -> None:
        """A unit can always reach its minimum within the hour."""
        up_mw = fleet.each(lambda x: max(60 * x.ramp_mw_per_min, x.min_mw))
        down_mw = fleet.each(lambda x: max(60 * (x.ramp_down_mw_per_min or x.ramp_mw_per_min), x.min_mw))
        held = np.minimum(up_mw, down_mw) < fleet.max_mw
        limits_mw = (-fleet.size * down_mw)[held], (fleet.size * up_mw)[held]
        self.program.constrain(*limits_mw, (output[..., 1:, held], 1.0), (output[..., :-1, held], -1.0))

    def solve_with(self, count_on: Floats) -> Solution:
        self.program.set_bounds(self.count_on, count_on, count_on)
        return self.balance.solve()

    def schedule(self, solution: Solution) -> Schedule:
        return Schedule(*(solution.values[columns] for columns in (self.count_on, self.output, self.reserve)))

    def operation(self, solution: Solution) -> tuple[Floats, Floats, Floats]:
        lmp = self.balance.prices(solution)[0].reshape(*self._period.shape[:2], -1)
        offering = np.maximum(solution.values[self.count_on] @ self._offers_reserve, 1.0)
        used_mw = solution.values[self._used].sum(axis=2).clip(min=0.0)
        return lmp, used_mw / offering, solution.values[self._shed[..., 0]]

    def reserve_asks(self, solution: Solution) -> Floats:
        """[hour, group]: the offer plus the opportunity cost."""
        return np.asarray(self._offer - solution.duals[self._capacity] / self._scenarios)
