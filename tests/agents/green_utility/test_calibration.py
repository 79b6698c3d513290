import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridbid.agents.green_utility.calibration import Sample, least_premium, least_ratio, needed_share

seeds = st.integers(0, 2**32 - 1)


def sample(price, wind_cost, wind_mw=1.0, demand_mw=2.0):
    return Sample(
        *np.broadcast_arrays(*(np.array(x, dtype=float) for x in (price, wind_cost, wind_mw, demand_mw)))
    )


@given(seeds, st.floats(0.01, 0.99))
def test_the_premium_is_the_shadow_price_of_the_obligation(seed, needed):
    rng = np.random.default_rng(seed)
    price, cost, wind_mw = rng.normal(5, 15, 40), rng.normal(15, 10, 40), rng.uniform(0.1, 10, 40)
    share = needed * wind_mw.sum() / (40 * 10)
    best = linprog((cost - price) * wind_mw, A_ub=[-wind_mw], b_ub=[-needed * wind_mw.sum()], bounds=(0, 1))

    premium = least_premium(sample(price, cost, wind_mw, 10), share)

    assert premium == pytest.approx(-best.ineqlin.marginals[0], abs=1e-7)
    assert (cost - price <= premium).tolist() == (best.x > 1e-9).tolist()


@given(seeds, st.floats(0.01, 0.49))
def test_the_ratio_is_the_least_that_meets_the_share_in_a_steady_wind(seed, share):
    price, cost = np.random.default_rng(seed).uniform(0.1, 30, (2, 40))
    ratio = least_ratio(sample(price, cost), share)
    assert np.mean(cost <= ratio * (1 + 1e-9) * price) / 2 >= share - 1e-12
    assert ratio == 1 or np.mean(cost <= ratio * (1 - 1e-9) * price) / 2 < share + 1e-12


def test_the_ratio_rule_is_not_the_optimum():
    """One slot of two must use wind. The first costs $2 more at a ratio of 3, the second $10 at 1.5."""
    two = sample([1, 20], [3, 30])
    assert (least_ratio(two, 0.25), least_premium(two, 0.25)) == (1.5, 2.0)


def test_a_price_of_zero_or_less_is_never_counted_on_by_the_ratio_rule():
    assert least_ratio(sample([-5, 0, 10, 10], [20, 20, 20, 40]), 0.25) == 4.0


@pytest.mark.parametrize(("wind_mw", "share", "needed"), [(1, 0.3, 0.6), (1, 0.9, 1), (0, 0.2, 1), (0, 0, 0)])
def test_the_needed_share_of_the_wind(wind_mw, share, needed):
    slots = sample([10, 10], [12, 15], wind_mw)
    assert needed_share(slots, share) == pytest.approx(needed)
    assert 0 <= least_premium(slots, share) <= 5
