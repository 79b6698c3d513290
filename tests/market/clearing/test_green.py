import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from gridbid.market.clearing.green import Buyers, clear_green


@pytest.mark.parametrize(("offered_mw", "expected"), [(0, (20, 0)), (25, (15, 25)), (150, (0, 100))])
def test_buyers_who_cannot_wait_are_a_straight_demand_curve(offered_mw, expected):
    assert clear_green(Buyers(100, 20, 0), 7.0, offered_mw, 1.0) == pytest.approx(expected)


@given(st.floats(0, 20), st.floats(0, 2000), st.floats(0.5, 24), st.sampled_from([1 / 3600, 1 / 12, 1.0]))
def test_the_price_follows_the_buyers_backlog(last_price, offered_mw, wait_hours, hours):
    price, bought_mw = clear_green(Buyers(100, 20, wait_hours), last_price, offered_mw, hours)

    mwh_per_dollar = 100 * wait_hours / 20
    backlog = solve_ivp(
        lambda _, mwh: 100 - bought_mw - mwh / wait_hours,
        (0, hours),
        [last_price * mwh_per_dollar],
        rtol=1e-9,
        atol=1e-9,
    )
    assert price == pytest.approx(backlog.y[0, -1] / mwh_per_dollar, abs=1e-5)
    assert 0 <= bought_mw <= offered_mw + 1e-9
    assert price == 0 or bought_mw == offered_mw
