"""What the programme relies on in HiGHS."""

import highspy
import numpy as np
import pytest

from gridbid.market.clearing.program import NoSolutionError, Program


def cover(fixed_cost=0.0):
    """Two each of three goods at 1, 2 and 3, to meet a need of 4.5: it costs 7.5, or 9 in whole numbers."""
    program = Program(presolve="off")
    program.fixed_cost[0] = fixed_cost
    goods = program.add_columns(0, upper=2, cost=[1, 2, 3])
    program.add_terms(program.add_rows(np.array([True]), lower=4.5), goods)
    return program, goods


@pytest.mark.parametrize("fixed_cost", [-1000, 1000])
def test_the_fixed_cost_counts_in_every_cost_and_bound(fixed_cost):
    program, goods = cover(fixed_cost)
    solution = program.solve(cutoff=fixed_cost + 8)
    assert (solution.cost, *solution.duals) == pytest.approx((fixed_cost + 7.5, 3))
    whole = program.copy(mip_rel_gap=0.0)
    whole.make_integer(goods)
    assert whole.solve()[2:4] == pytest.approx((fixed_cost + 9,) * 2)


def test_a_programme_with_no_feasible_point_says_so():
    program, goods = cover()
    program.set_bounds(goods, np.zeros(3), np.ones(3))
    with pytest.raises(NoSolutionError, match="Infeasible"):
        program.solve()


def test_a_programme_whose_terms_cancel_has_no_basis():
    """As when a link within one island is all that there is to dispatch."""
    program = Program(presolve="off")
    flow = program.add_columns([0], upper=1)
    program.constrain(0, 0, (flow, 1.0), (flow, -1.0))
    assert program.solve().cost == 0
    assert program.basis() == []


def test_another_library_may_have_started_highs_with_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.minimize(theirs.addVariable())
    try:
        assert cover()[0].solve().cost == pytest.approx(7.5)
    finally:
        highspy.Highs.resetGlobalScheduler(True)
