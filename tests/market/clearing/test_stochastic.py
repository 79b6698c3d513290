from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridbid.grid.network import Network
from gridbid.grid.shift_factors import ShiftFactors
from gridbid.market.clearing.auction import Penalties, Transmission
from gridbid.market.clearing.stochastic import System, commit, operate
from support import case, site, unit


def system(units, load_mw, rating_mw=1e4):
    """Two buses, with the load by hour at the second."""
    factors = ShiftFactors(Network.from_graph(case([], [site("x", "load", 1, 0)], [(0, 1, 1)]).graph))
    grid = Transmission(factors, factors.island, np.array([rating_mw]))
    return System(grid, Penalties(1000, 1000, 5000), units, np.outer(load_mw, [0.0, 1.0]), 0.1)


def wind(mw):
    """[scenario, hour], at the first bus."""
    return np.array(mw, dtype=float)[..., None] * [1, 0]


@pytest.mark.parametrize("method", ["exact", "rounding"])
def test_reserve_covers_the_calm_scenario_which_pays_for_it(method):
    # 60 MW run in both, and 40 are held at $2. A MW more in the calm half costs 20 + 2 / 0.5.
    grid = system([unit("coal", 0, 20, 200, min_mw=10, no_load=100)], [100])
    cleared = commit(grid, wind([[0], [40]]), method)
    assert np.ravel(cleared.schedule) == pytest.approx([1, 60, 40])
    assert cleared.cost == pytest.approx(100 + 60 * 20 + 40 * 2 + 40 * 20 / 2)
    assert cleared.operation.lmp[:, 0, 1] == pytest.approx([24, 16])
    assert (cleared.lmp[0, 1], cleared.reserve_price[0]) == pytest.approx((20, 2))
    assert cleared.operation.call_mw[:, 0] == pytest.approx([40, 0])


def test_unseen_wind_is_spilled_or_met_by_reserve_then_fast_units_then_shedding():
    grid = system([unit("coal", 0, 20, 200), unit("jet", 1, 150, 10, fast_start=True)], [100])
    schedule = commit(grid, wind([[30], [50]]), "exact").schedule
    unseen = operate(grid, schedule, wind([[70], [45], [25], [5]]))
    assert unseen.lmp[:, 0, 1] == pytest.approx([0, 20, 150, 1000])
    assert unseen.call_mw[:, 0] == pytest.approx([0, 5, 20, 20])
    assert unseen.shed_mw[:, 0] == pytest.approx([0, 0, 0, 15])


def test_a_full_line_parts_the_prices():
    cleared = commit(system([unit("a", 0, 10, 200), unit("b", 1, 50, 200)], [100], 70), wind([[0]]), "exact")
    assert cleared.lmp[0] == pytest.approx([10, 50])
    assert cleared.cost == pytest.approx(70 * 10 + 30 * 50)


def test_reserve_is_priced_with_the_energy_that_its_holder_gives_up():
    # Only the cheap unit may hold reserve. Each MW that it holds is made by the dear one instead.
    units = [unit("cheap", 0, 10, 50), unit("dear", 0, 12, 200, reserve_products=())]
    cleared = commit(system(units, [100]), wind([[0], [20]]), "exact")
    assert cleared.schedule.reserve_mw[0] == pytest.approx([20, 0])
    assert cleared.reserve_price[0] == pytest.approx(1 + (12 - 10))


def test_a_ramp_that_binds_changes_the_commitment():
    units = [unit("slow", 0, 10, 200, ramp_mw_per_min=0.5), unit("spare", 0, 30, 200, no_load=50)]
    grid = system([replace(units[0], reserve_products=()), units[1]], [20, 100])
    cleared = commit(grid, wind([[0, 0]]), "exact")
    assert cleared.cost == pytest.approx(20 * 10 + 50 * 10 + 50 + 50 * 30)


def cost_by_enumeration(units, load_mw, wind_mw):
    """One hour on one bus. Columns: output, reserve, then by scenario: use, spill, shed and surplus."""
    n, scenarios = len(units), len(wind_mw)
    price = np.array([each.cost.steps[0][2] for each in units])
    cost = np.concatenate([price, price / 10, np.tile([*price, 0, 1000, 1000], scenarios) / scenarios])
    eye, each = np.eye(n), np.eye(scenarios)
    balance = np.hstack(
        [np.ones((scenarios, n)), np.zeros((scenarios, n)), np.kron(each, [1] * n + [-1, 1, -1])]
    )
    use = np.hstack([np.tile(np.hstack([0 * eye, -eye]), (scenarios, 1)), np.kron(each, np.eye(n, n + 3))])
    limits = np.vstack([np.hstack([eye, eye, np.zeros((n, scenarios * (n + 3)))]), use])
    costs = []
    for is_on in product((0, 1), repeat=n):
        running = [
            (on * x.min_mw, on * x.max_mw, on * x.cost.no_load_cost)
            for on, x in zip(is_on, units, strict=True)
        ]
        bounds = [(least, None) for least, _, _ in running] + [(0, None)] * n
        for mw in wind_mw:
            bounds += [(0, None)] * n + [(0, mw), (0, None), (0, None)]
        most = [mw for _, mw, _ in running] + [0] * len(use)
        best = linprog(cost, limits, most, balance, load_mw - wind_mw, bounds)
        costs.append(best.fun + sum(no_load for *_, no_load in running))
    return min(costs)


@settings(max_examples=12)
@given(st.integers(0, 2**32 - 1))
def test_exact_is_the_best_of_all_commitments_and_rounding_lies_above_its_bound(seed):
    rng = np.random.default_rng(seed)
    units = [unit(f"u{i}", 0, *rng.uniform([10, 50, 5, 50], [60, 120, 40, 500])) for i in range(3)]
    load_mw, wind_mw = rng.uniform(60, 220), rng.uniform(0, 60, 3)
    exact, rounded = (
        commit(system(units, [load_mw]), wind(wind_mw[:, None]), x) for x in ("exact", "rounding")
    )
    best = cost_by_enumeration(units, load_mw, wind_mw)
    assert exact.cost == pytest.approx(best, rel=1e-4)
    assert rounded.bound - 1e-6 <= best <= rounded.cost + 1e-6
    assert (rounded.schedule.count_on % 1 == 0).all()
