import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

from gridbid.market.mechanisms.tariff.fee import Fee, expand, weights

seeds = st.integers(0, 2**32 - 1)


def test_a_cubic_expands_as_by_hand():
    price, rates = expand(Polynomial([7, 5, -3, 2]), np.array([0.0, 10.0]))
    assert price.tolist() == [5, 5 - 60 + 600]
    assert rates.tolist() == [[-3, -3 + 60], [-2, -2]]


def test_a_term_is_charged_only_where_it_is_positive():
    fee = Fee(np.full(4, 1.0), np.array([[3.0, 3, -3, -3], [-1, -1, 1, 1]]))
    mw = np.array([3.0, -1, 3, -1])
    assert fee.amount(mw).tolist() == [12, 12 + 8, 8, 0]
    assert fee.amount(mw, 1).tolist() == [12, -12 - 12, 12, 0]
    assert fee.amount(mw, 2).tolist() == [6, 6 + 12, 12, 0]


def test_weights_are_the_count_or_the_inverse_share():
    assert weights(np.array([30.0, 10, 0]), by_size=False).tolist() == [3, 3, 3]
    assert weights(np.array([30.0, 10, 0]), by_size=True) == pytest.approx([4 / 3, 4, 3])


@given(seeds, st.integers(1, 8), st.integers(1, 9), st.booleans())
def test_the_objective_rises_by_no_more_than_the_bills(seed, degree, devices, by_size):
    """What Theorems 1 and 3 and inequality (7) rest on, for any polynomial and any changes."""
    rng = np.random.default_rng(seed)
    objective, demand_mw = Polynomial(rng.normal(size=degree + 1)), rng.normal(size=24)
    sizes = rng.uniform(0.1, 1, devices)
    changes_mw = sizes[:, None] * rng.normal(size=24) + 0.05 * rng.normal(size=(devices, 24))
    price, rates = expand(objective, demand_mw)
    bills = sum(
        Fee(np.zeros(24), rates).weighted(weight).amount(mw) - price * mw
        for weight, mw in zip(weights(sizes, by_size), changes_mw, strict=True)
    )
    rise = objective(demand_mw - changes_mw.sum(axis=0)) - objective(demand_mw)
    assert (rise <= bills + 1e-9 * (1 + np.abs(bills))).all()
