import numpy as np
import pytest

from gridbid.agents.generator.roth_erev import RothErev
from support import case, column, site, unit


def test_an_update_by_hand():
    learner = RothErev(markups=(0, 1, 2), recency=0.1, experimentation=0.2)
    learner.reinforce(0, -100)
    assert learner.propensities == [1, 1, 1]
    learner.reinforce(1, 300)  # the best day yet: 0.9 + 0.8, and the others 0.9 + 0.1
    assert learner.propensities == pytest.approx([1, 1.7, 1])
    learner.reinforce(2, 0)  # a quarter of the way from worst to best: 0.9 + 0.2
    assert learner.propensities == pytest.approx([1, 1.7, 1.1])


@pytest.mark.parametrize(("rival_price", "best_markup"), [(100, 1.0), (25, 0.1)])
def test_it_learns_to_ask_as_much_as_its_rival_allows(simulate, rival_price, best_markup):
    """At a cost of 20 it asks 22 or 40, and serves the whole load unless the rival is cheaper."""
    units = [unit("learner", 1, 20, 100), unit("rival", 1, rival_price, 100)]
    run = simulate(
        days=40,
        grid={"case": case(units, [site("town", "load", 1, 50, days=40)])},
        market={"commitment": "none", "real_time_minutes": 60, "reserves": False},
        agents={"learner": {"strategy": "roth_erev", "params": {"markups": [0.1, 1], "recency": 0.3}}},
    )
    markups = np.array(column(run, "select value from states where name = 'markup' order by time"))
    prices = column(run, "select lmp from prices where market = 'da' and hour(time) = 0 order by time")
    assert prices == pytest.approx(np.minimum(20 * (1 + markups), rival_price))
    assert np.mean(markups[-15:] == best_markup) > 0.8
