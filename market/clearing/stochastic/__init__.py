"""Two-stage stochastic unit commitment, and the prices and reserve calls that it implies.

Commitment, output and reserve are chosen once. Each wind scenario then has its own use of that reserve,
fast units, spill and shedding, and its own balance and line limits.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.clearing.program import PLAIN_SEARCH
from gridbid.market.clearing.stochastic.model import Model, Schedule, System

__all__ = ["Operation", "Schedule", "StochasticClearing", "System", "commit", "operate"]


class Operation(NamedTuple):
    """What comes of a schedule in each scenario."""

    lmp: Floats
    """[scenario, hour, bus]"""
    call_mw: Floats
    """[scenario, hour]: the reserve that is used, shared evenly by the running units that offer any."""
    shed_mw: Floats
    """[scenario, hour]"""


class StochasticClearing(NamedTuple):
    schedule: Schedule
    operation: Operation
    cost: float
    """Expected, like `bound`, under which no commitment can go."""
    bound: float
    lmp: Floats
    """[hour, bus]: the cost of one more MW in every scenario, which is the mean of their prices."""
    reserve_price: Floats
    """By hour: the most that any holder asks, its offer plus the worth of the capacity that it sets aside."""


def commit(
    system: System, wind_mw: Floats, method: Literal["exact", "rounding"], gap: float = 1e-4
) -> StochasticClearing:
    """For equally likely scenarios of `wind_mw` [scenario, hour, bus]. Prices have the commitment fixed."""
    model = Model(system, wind_mw)
    count_on, bound = _search_each_hour(system, wind_mw, gap) if method == "exact" else _round_up(model)
    solution = model.solve_with(count_on)
    if method == "exact" and solution.cost - bound > gap * abs(solution.cost):
        count_on, bound = _search(Model(system, wind_mw), gap)
        solution = model.solve_with(count_on)
    schedule, operation = model.schedule(solution), Operation(*model.operation(solution))
    asked = np.where(schedule.reserve_mw > TOLERANCE_MW, model.reserve_asks(solution), 0.0)
    costs = solution.cost / len(wind_mw), bound / len(wind_mw)
    return StochasticClearing(
        schedule, operation, *costs, operation.lmp.mean(axis=0), asked.max(axis=1, initial=0.0)
    )


def operate(system: System, schedule: Schedule, wind_mw: Floats) -> Operation:
    """Meet scenarios that the schedule was not made for."""
    model = Model(system, wind_mw)
    for columns, values in zip((model.count_on, model.output, model.reserve), schedule, strict=True):
        model.program.set_bounds(columns, values, values)
    return Operation(*model.operation(model.balance.solve()))


def _search_each_hour(system: System, wind_mw: Floats, gap: float) -> tuple[Floats, float]:
    """Only ramps join the hours. Small searches without them give a bound, and most often the answer."""
    hours = [
        _search(Model(replace(system, load_mw=load_mw[None]), wind_mw[:, [hour]]), gap / 10)
        for hour, load_mw in enumerate(system.load_mw)
    ]
    return np.concatenate([count_on for count_on, _ in hours]), sum(bound for _, bound in hours)


def _search(model: Model, gap: float) -> tuple[Floats, float]:
    model.balance.solve()  # finds most of the limits that bind, while a solve is cheap
    model.program.make_integer(model.count_on)
    model.program.set_options(**PLAIN_SEARCH, mip_rel_gap=gap)
    solution = model.balance.solve()
    return solution.values[model.count_on].round(), solution.bound


def _round_up(model: Model) -> tuple[Floats, float]:
    """Commit the unit in each hour that is nearest to being on, and solve again, until none is partly on."""
    solution = model.balance.solve()
    bound, least_on = solution.cost, np.zeros(model.count_on.shape)
    while True:
        count_on = solution.values[model.count_on].round(6)
        hours = np.flatnonzero((count_on % 1).any(axis=1))
        if not len(hours):
            return count_on, bound
        nearest = hours, (count_on[hours] % 1).argmax(axis=1)
        least_on[nearest] = np.ceil(count_on[nearest])
        model.program.set_bounds(model.count_on, least_on, np.broadcast_to(model.slow.size, least_on.shape))
        solution = model.balance.solve()
