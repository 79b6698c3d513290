"""Two-stage stochastic unit commitment, and the prices and reserve calls that it implies.

The first stage chooses commitment, output and reserve once. In the second, each wind scenario has its own
reserve deployment, fast units, spill and shedding, and its own balance and line limits.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.clearing.program import NO_HEURISTICS
from gridbid.market.clearing.stochastic.model import Operation, Schedule, StochasticModel, System

__all__ = ["Operation", "Schedule", "StochasticClearing", "System", "commit", "operate"]


class StochasticClearing(NamedTuple):
    """The schedule, the outcome by scenario and the prices of a stochastic commitment."""

    schedule: Schedule
    operation: Operation
    cost: float
    """The expected cost, in $."""
    bound: float
    """A lower bound on the expected cost of any commitment."""
    lmp: Floats
    """[hour, bus]: the cost of one more MW in every scenario, which is the mean of their prices."""
    reserve_price: Floats
    """[hour]: the highest offer plus opportunity cost among the units that hold reserve."""


def commit(
    system: System, wind_mw: Floats, method: Literal["exact", "rounding"], gap: float = 1e-4
) -> StochasticClearing:
    """Commit for equally likely scenarios of `wind_mw` [scenario, hour, bus], and price with that fixed."""
    model = StochasticModel(system, wind_mw)
    if method == "exact":
        count_on, bound = _solve_hours_separately(system, wind_mw, gap)
    else:
        count_on, bound = _round_up(model)
    solution = model.solve_with_commitment(count_on)
    if method == "exact" and solution.cost - bound > gap * abs(solution.cost):
        count_on, bound = _solve_milp(StochasticModel(system, wind_mw), gap)
        solution = model.solve_with_commitment(count_on)

    schedule = model.schedule(solution)
    operation = model.operation(solution)
    holds_reserve = schedule.reserve_mw > TOLERANCE_MW
    reserve_cost = np.where(holds_reserve, model.marginal_reserve_cost(solution), 0.0)
    scenario_count = len(wind_mw)
    return StochasticClearing(
        schedule=schedule,
        operation=operation,
        cost=solution.cost / scenario_count,
        bound=bound / scenario_count,
        lmp=operation.lmp.mean(axis=0),
        reserve_price=reserve_cost.max(axis=1, initial=0.0),
    )


def operate(system: System, schedule: Schedule, wind_mw: Floats) -> Operation:
    """Solve the second stage of a given schedule, for scenarios that it was not made for."""
    model = StochasticModel(system, wind_mw)
    model.program.set_bounds(model.count_on, schedule.count_on, schedule.count_on)
    model.program.set_bounds(model.output, schedule.output_mw, schedule.output_mw)
    model.program.set_bounds(model.reserve, schedule.reserve_mw, schedule.reserve_mw)
    return model.operation(model.balance.solve())


def _solve_hours_separately(system: System, wind_mw: Floats, gap: float) -> tuple[Floats, float]:
    """A commitment and a bound, from one small MILP for each hour.

    Only ramps couple the hours, so this is a relaxation, and most often its commitment is the answer.
    """
    counts_on = []
    bounds = []
    for hour, load_mw in enumerate(system.load_mw):
        model = StochasticModel(replace(system, load_mw=load_mw[None]), wind_mw[:, [hour]])
        count_on, bound = _solve_milp(model, gap / 10)
        counts_on.append(count_on)
        bounds.append(bound)
    return np.concatenate(counts_on), sum(bounds)


def _solve_milp(model: StochasticModel, gap: float) -> tuple[Floats, float]:
    """A commitment and a bound, by branch and bound."""
    model.balance.solve()  # finds most of the limits that bind, while a solve is cheap
    model.program.make_integer(model.count_on)
    model.program.set_options(**NO_HEURISTICS, mip_rel_gap=gap)
    solution = model.balance.solve()
    return solution.values[model.count_on].round(), solution.bound


def _round_up(model: StochasticModel) -> tuple[Floats, float]:
    """A commitment and a bound, by rounding the relaxation.

    Each pass commits the unit in each hour that is nearest to being on, until none is partly on.
    """
    solution = model.balance.solve()
    bound = solution.cost
    min_on = np.zeros(model.count_on.shape)
    max_on = np.broadcast_to(model.slow.size, min_on.shape)
    while True:
        count_on = solution.values[model.count_on].round(6)
        fraction = count_on % 1
        hours = np.flatnonzero(fraction.any(axis=1))
        if not len(hours):
            return count_on, bound
        clusters = fraction[hours].argmax(axis=1)
        min_on[hours, clusters] = np.ceil(count_on[hours, clusters])
        model.program.set_bounds(model.count_on, min_on, max_on)
        solution = model.balance.solve()
