"""The sorted rule against a general solver, and the bid curve against the sorted rule."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridbid.agents.microgrid import Operation
from gridbid.agents.microgrid.merit_order import FIRM_VALUE, MeritOrder
from gridbid.agents.microgrid.operation import Limits
from gridbid.market.books.price_limits import PriceLimits
from gridbid.market.clearing.curves import Curves

seeds, fees = st.integers(0, 2**32), st.sampled_from([0.0, 1.0, 25.0])


def situation(seed, residents=12, batteries=4):
    rng = np.random.default_rng(seed)
    request_kw = rng.uniform(0, 10, residents) * (rng.random(residents) < 0.9)
    limits = Limits(
        *rng.uniform(0, (25 * residents, 10 * residents)), request_kw, *rng.uniform(0, 8, (2, batteries))
    )
    return limits, rng.uniform(0, 60, residents), rng.uniform(-20, 80, batteries)


def cleared_kw(bids, prices):
    curves = Curves.of([PriceLimits().curve(bids)])
    return np.array([1000 * curves.at(price)[0] for price in prices])


@given(seeds, st.floats(-50, 100), fees, st.sampled_from([0.0, 30.0, 1e4]), st.integers(0, 5))
def test_one_sort_solves_the_papers_two_programmes(seed, selling, spread, tie_kw, batteries):
    limits, resident_value, battery_value = situation(seed, batteries=batteries)
    limits = limits._replace(basic_kw=min(limits.basic_kw, limits.wind_kw + tie_kw))
    buying = selling + spread
    # Columns: served, discharged, spilled, bought, sold.
    cost = np.concatenate([-resident_value, battery_value, [0, buying, -selling]])
    balance = np.concatenate([-np.ones(12), np.ones(batteries), [-1, 1, -1]])
    inner = [(0, kw) for kw in limits.request_kw] + list(
        zip(-limits.charge_kw, limits.discharge_kw, strict=True)
    )
    solved = [
        linprog(
            cost,
            A_eq=[balance],
            b_eq=[limits.basic_kw - limits.wind_kw],
            bounds=[*inner, (0, limits.wind_kw), *trade],
        )
        for trade in ([(0, tie_kw), (0, 0)], [(0, 0), (0, tie_kw)])
    ]

    merit_order = MeritOrder(limits, resident_value, battery_value)
    kw = np.clip(merit_order.best_kw(buying, selling), -tie_kw, tie_kw)
    served_kw, battery_kw, spilled_kw = operation = merit_order.operation(kw)
    assert limits.injection_kw(operation) == pytest.approx(kw, abs=1e-9)
    assert np.hstack(limits.clip(operation)) == pytest.approx(np.hstack(operation), abs=1e-9)
    ours = cost @ np.concatenate([served_kw, battery_kw, [spilled_kw, max(-kw, 0), max(kw, 0)]])
    assert ours == pytest.approx(min(each.fun for each in solved if each.success), abs=1e-4)


@given(seeds, fees, fees)
def test_the_unmerged_curve_clears_what_the_controller_would_choose(seed, buy_fee, sell_fee):
    limits, resident_value, battery_value = situation(seed, 500, 100)
    merit_order = MeritOrder(limits, resident_value + FIRM_VALUE * (resident_value > 50), battery_value)
    prices = [-5000, *np.random.default_rng(seed + 1).uniform(-50, 110, 40), 5000]
    chosen_kw = [merit_order.best_kw(price + buy_fee, price - sell_fee) for price in prices]
    assert cleared_kw(merit_order.bids(buy_fee, sell_fee, 601), prices) == pytest.approx(chosen_kw, abs=1e-6)


@given(seeds, st.integers(1, 20))
def test_a_merged_curve_is_short_keeps_its_ends_and_lies_near_the_exact_one(seed, steps):
    limits, resident_value, battery_value = situation(seed, 500, 100)
    merit_order = MeritOrder(limits, resident_value + FIRM_VALUE * (resident_value > 50), battery_value)
    merged, exact = merit_order.bids(1.0, 2.0, steps), merit_order.bids(1.0, 2.0, 601)
    assert len(merged) <= steps + 1
    assert cleared_kw(merged, [-999, 999]) == pytest.approx(cleared_kw(exact, [-999, 999]))
    # Values span at most 100, and a step takes at most 2 / steps of that.
    prices, reach = np.linspace(-30, 90, 25), 100 * 2 / steps
    assert (cleared_kw(exact, prices - reach) - 1e-6 <= cleared_kw(merged, prices)).all()
    assert (cleared_kw(merged, prices) <= cleared_kw(exact, prices + reach) + 1e-6).all()


@pytest.mark.parametrize(
    ("injection_kw", "served_kw", "battery_kw", "spilled_kw", "unserved_kw"),
    [
        (2, [2, 6], [0, 0], 0, 0),
        (4, [2, 6], [0.5, 1.5], 0, 0),
        (10, [1, 3], [1, 3], 0, 0),
        (17, [0, 0], [1, 3], 0, 3),
        (-1, [2, 6], [-2, -1], 0, 0),
        (-9, [2, 6], [-4, -2], 5, 0),
    ],
)
def test_a_bare_injection_is_met_in_a_sensible_order(
    injection_kw, served_kw, battery_kw, spilled_kw, unserved_kw
):
    limits = Limits(20.0, 10.0, np.array([2.0, 6.0]), np.array([4.0, 2.0]), np.array([1.0, 3.0]))
    operation, unserved = limits.balanced(Operation(limits.request_kw, np.zeros(2)), injection_kw)
    assert [*np.hstack(operation), unserved] == pytest.approx(
        [*served_kw, *battery_kw, spilled_kw, unserved_kw]
    )
