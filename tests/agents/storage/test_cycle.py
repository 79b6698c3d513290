import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.optimize import LinearConstraint, minimize

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.cycle import Cycle, cheapest, cheapest_feasible
from gridbid.market.mechanisms.tariff.fee import Fee, expand, weights

HOURS = 6
seeds = st.integers(0, 2**32 - 1)


def random_cycle(rng, is_plain=False):
    retention, wear_cost = (1.0, 0.0) if is_plain else (rng.uniform(0.97, 1), rng.uniform(0, 0.1))
    battery = Battery(rng.uniform(0.2, 1), rng.uniform(0.5, 2), *rng.uniform(0.85, 1, 2), retention)
    level_mwh, limit_mw = rng.uniform(0.1, 0.9) * battery.energy_mwh, np.full(HOURS, battery.power_mw)
    return Cycle(battery, level_mwh, level_mwh, limit_mw, limit_mw, wear_cost)


def bill(price, fee):
    return lambda mw, derivative: fee.amount(mw, derivative) - price * (mw, 1, 0)[derivative]


def general_optimum(cycles, hourly_cost):
    """By sequential least squares on the flows alone, with charging and discharging at once allowed."""
    constraints, hours = [], np.arange(HOURS)
    for each, (battery, start_mwh, end_mwh, *_) in enumerate(cycles):
        kept = np.tril(battery.retention ** np.abs(hours[:, None] - hours))
        own = np.hstack([kept * battery.charge_efficiency, -kept / battery.discharge_efficiency])
        levels, idle_mwh = (
            np.kron(np.eye(len(cycles))[each], own),
            start_mwh * battery.retention ** (hours + 1),
        )
        constraints.append(LinearConstraint(levels[:-1], -idle_mwh[:-1], battery.energy_mwh - idle_mwh[:-1]))
        constraints.append(LinearConstraint(levels[-1:], *[end_mwh - idle_mwh[-1]] * 2))

    def cost(flows):
        into, out_of = flows.reshape(-1, 2, HOURS).swapaxes(0, 1)
        return hourly_cost((out_of - into).sum(axis=0)).sum() + out_of.sum(axis=1) @ [
            x.wear_cost for x in cycles
        ]

    bounds = [(0, cycle.battery.power_mw) for cycle in cycles for _ in range(2 * HOURS)]
    options = {"ftol": 1e-12, "maxiter": 500}
    return minimize(cost, np.zeros(len(bounds)), bounds=bounds, constraints=constraints, options=options).fun


def assert_possible(cycle, schedule_mw):
    level_mwh = cycle.start_mwh
    for mw in schedule_mw:
        low_mw, high_mw = cycle.battery.range_mw(level_mwh, 1.0)
        assert low_mw - 1e-6 <= mw <= high_mw + 1e-6
        level_mwh = cycle.battery.after(level_mwh, mw, 1.0)
    assert level_mwh == pytest.approx(cycle.end_mwh, abs=1e-5)


@given(seeds, st.integers(1, 4), st.sampled_from([-1.0, 0.5]))
def test_a_response_is_possible_and_matches_a_general_solver(seed, orders, lowest_price):
    rng = np.random.default_rng(seed)
    cycle, price = random_cycle(rng), rng.uniform(lowest_price, 2, HOURS)
    cost = bill(price, Fee(rng.normal(0, 0.1, HOURS), rng.uniform(-0.5, 2, (orders, HOURS))))
    (mw,), is_simultaneous = cheapest_feasible(cycle, cost, np.zeros(HOURS))
    assert_possible(cycle, mw)
    excess = cost(mw, 0).sum() + cycle.wear_cost * mw.clip(min=0).sum()
    excess -= general_optimum([cycle], lambda x: cost(x, 0))
    assert excess > -1e-6 if is_simultaneous else abs(excess) < 1e-6


def test_at_a_negative_price_it_cycles_between_hours_and_not_within_one():
    """Paid 1 for each MWh, it takes 1 and gives back the quarter that is left."""
    cycle = Cycle(Battery(1, 10, 0.5, 0.5, 1), 5, 5, np.ones(2), np.ones(2))
    previous_mw = np.array([-0.4, 0.1])
    best = cheapest_feasible(cycle, bill(-np.ones(2), Fee(previous_mw, np.zeros((1, 2)))), previous_mw)
    assert best.is_simultaneous
    assert best.mw[0] == pytest.approx([-1, 0.25])


@pytest.mark.parametrize(
    ("battery", "levels_mwh", "expected_mw"),
    [
        (Battery(1, 100, 0.9, 0.9, 1), (0, 50), -1),
        (Battery(1, 100, 0.9, 0.9, 1), (100, 50), 1),
        (Battery(1, 100, 0.9, 0.9, 0.5), (50, 50), -1),
        (Battery(0, 100, 0.9, 0.9, 1), (50, 50), 0),
        (Battery(1, 0, 0.9, 0.9, 1), (0, 0), 0),
    ],
)
def test_a_level_out_of_reach_is_approached(battery, levels_mwh, expected_mw):
    cycle, idle = Cycle(battery, *levels_mwh, *[np.full(HOURS, battery.power_mw)] * 2), np.zeros(HOURS)
    best = cheapest_feasible(cycle, bill(np.arange(HOURS) - 2.0, Fee(idle, np.ones((1, HOURS)))), idle)
    assert best.mw[0] == pytest.approx(np.full(HOURS, expected_mw), abs=1e-6)


def answers(cycles, objective, load_mw, previous_mw, by_size):
    price, rates = expand(objective, load_mw - previous_mw.sum(axis=0))
    by_device = weights(np.array([cycle.battery.energy_mwh for cycle in cycles]), by_size)
    return np.vstack(
        [
            cheapest_feasible(cycle, bill(price, Fee(mw, rates).weighted(weight)), mw).mw
            for cycle, mw, weight in zip(cycles, previous_mw, by_device, strict=True)
        ]
    )


@settings(max_examples=15)
@given(seeds, st.integers(2, 4), st.booleans())
def test_new_schedules_never_cost_more_than_the_old(seed, degree, by_size):
    """Inequality (7), and so Theorems 1 and 3, at negative prices and on concave curves too."""
    rng = np.random.default_rng(seed)
    cycles, objective = (
        [random_cycle(rng, is_plain=True) for _ in range(3)],
        Polynomial(rng.normal(size=degree + 1)),
    )
    mw = np.zeros((3, HOURS))
    for load_mw in rng.uniform(-1, 2, (3, HOURS)):
        before = objective(load_mw - mw.sum(axis=0)).sum()
        mw = answers(cycles, objective, load_mw, mw, by_size)
        assert objective(load_mw - mw.sum(axis=0)).sum() <= before + 1e-6


@settings(max_examples=8)
@given(seeds)
def test_responses_approach_the_central_optimum(seed):
    """Theorem 2, at the rate of a proximal gradient method: after k days, within rate × distance² / k."""
    rng, days = np.random.default_rng(seed), 20
    cycles, load_mw = [random_cycle(rng, is_plain=True) for _ in range(2)], rng.uniform(2, 5, HOURS)
    objective, mw = Polynomial([0, 1, 0.5]), np.zeros((2, HOURS))
    central_mw = cheapest(cycles, lambda x, n: (-1) ** n * objective.deriv(n)(load_mw - x), mw[0]).mw
    least = general_optimum(cycles, lambda x: objective(load_mw - x))
    assert objective(load_mw - central_mw.sum(axis=0)).sum() == pytest.approx(least, abs=1e-6)
    for day in range(1, days + 1):
        mw = answers(cycles, objective, load_mw, mw, by_size=False)
        gap = objective(load_mw - mw.sum(axis=0)).sum() - least
        assert -1e-6 <= gap <= 2 * 0.5 * (central_mw**2).sum() / day + 1e-6
