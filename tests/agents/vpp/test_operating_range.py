"""The closed-form decision against a general solver."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridbid.agents.vpp.operating_range import OperatingRange

MW = st.integers(0, 40).map(lambda x: x / 8)
SIGNED_MW = st.integers(-80, 80).map(lambda x: x / 8)
VALUE = st.integers(0, 150).map(float)
PRICE = st.integers(-150, 150).map(float)
OPERATING_RANGE = st.builds(OperatingRange, MW, MW, MW)


def least_by_solver(operating_range, award_mw, wind_value, service_value, surplus, shortfall):
    """The paper's (24) over (Y, X, Δ), once for each sign of Δ so that it holds for any prices."""
    solutions = [
        linprog(
            [-wind_value, -service_value, -price],
            A_eq=[[1, -1, -1]],
            b_eq=[award_mw + operating_range.inelastic_mw],
            bounds=[(0, operating_range.wind_mw), (0, operating_range.servable_mw), side],
        )
        for price, side in ((surplus, (0, None)), (shortfall, (None, 0)))
    ]
    return min(solution.fun for solution in solutions if solution.success)


@settings(max_examples=200)
@given(OPERATING_RANGE, SIGNED_MW, VALUE, VALUE, PRICE, PRICE)
@example(OperatingRange(2, 0.25, 1), 0.5, 10, 10, 20, -60)  # as (30) and (31) give at a negative price
def test_the_best_corner_is_the_optimum(
    operating_range, award_mw, wind_value, service_value, surplus, shortfall
):
    terms = award_mw, wind_value, service_value, surplus, shortfall
    mw = operating_range.best_mw(*terms)
    used_mw, served_mw = operating_range.split(mw)
    assert used_mw - operating_range.inelastic_mw - served_mw == mw
    assert 0 <= used_mw <= operating_range.wind_mw
    assert 0 <= served_mw <= operating_range.servable_mw
    paid = surplus * max(mw - award_mw, 0) - shortfall * max(award_mw - mw, 0)
    assert -paid - wind_value * used_mw - service_value * served_mw == pytest.approx(
        least_by_solver(operating_range, *terms), abs=1e-9
    )


@settings(max_examples=200)
@given(OPERATING_RANGE, SIGNED_MW, VALUE, VALUE, PRICE, PRICE)
def test_lemma_2(operating_range, award_mw, wind_value, service_value, surplus, shortfall):
    used_mw, served_mw = operating_range.split(
        operating_range.best_mw(award_mw, wind_value, service_value, surplus, shortfall)
    )
    if service_value > max(surplus, shortfall):
        assert served_mw == operating_range.servable_mw
    if wind_value > max(-surplus, -shortfall):
        assert used_mw == operating_range.wind_mw
