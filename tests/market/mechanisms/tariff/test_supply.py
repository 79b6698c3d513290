import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridbid.grid import CostCurve
from gridbid.market.mechanisms.tariff.supply import Supply


def flat(price, mw):
    return CostCurve.polynomial((0, price), 0, mw, steps=1)


def test_units_of_one_price_share_by_size_and_stop_at_their_limits():
    supply = Supply([flat(20, 100), flat(10, 50), flat(20, 300)])
    output_mw = supply.output_mw(np.array([-5.0, 30, 250, 999]))
    assert output_mw.tolist() == [[0, 0, 0], [0, 30, 0], [50, 50, 150], [100, 50, 300]]


@given(st.integers(0, 2**32 - 1))
def test_the_merit_order_costs_what_a_linear_programme_does(seed):
    rng = np.random.default_rng(seed)
    prices, sizes_mw = rng.integers(-3, 5, 6).astype(float), rng.uniform(1, 100, 6)
    demand_mw = rng.uniform(0, sizes_mw.sum())
    output_mw = Supply(list(map(flat, prices, sizes_mw))).output_mw(np.array(demand_mw))
    best = linprog(prices, A_eq=[np.ones(6)], b_eq=[demand_mw], bounds=[(0, mw) for mw in sizes_mw])
    assert (output_mw.sum(), prices @ output_mw) == pytest.approx((demand_mw, best.fun), abs=1e-6)


def test_the_fit_recovers_a_smooth_curve():
    fitted = Supply([CostCurve.polynomial((0, 10, 0.02), 0, 1000, steps=200)]).polynomial()
    assert fitted.deriv()(np.array([100, 900])) == pytest.approx([14, 46], rel=1e-6)
