"""Leaving the dispatch, in a one-bus market that can be worked by hand.

A load of 90 MW meets 70 MW at $5, 30 MW at $10 and 100 MW at $50, so the undisturbed price is $10.
"""

import pytest

from gridbid.agents import Strategy
from gridbid.market import Bid
from tests.support import case, column, site, unit

BATTERY = {"kind": "storage", "bus": 1, "power_mw": 50, "energy_mwh": 2000}


class Scripted(Strategy):
    """It bids the MW of `bids` at any price, and reacts with those of `reactions`. Both are by hour."""

    def __init__(self, reactions, bids=None):
        self.reactions = reactions
        self.bids = bids or {}

    def real_time(self, view):
        mw = self.bids.get(view.time.hour, 0)
        return [Bid.sell(mw) if mw > 0 else Bid.buy(-mw)]

    def react(self, view):
        return self.reactions.get(view.time.hour)


@pytest.fixture
def market(simulate):
    def of(agents, **keys):
        units = [unit("low", 1, 5, 70), unit("mid", 1, 10, 30), unit("high", 1, 50, 100)]
        result = simulate(
            days=1,
            grid={"case": case(units, [site("town", "load", 1, 90)])},
            market={"real_time_minutes": 60, "real_time_lookahead": 0, **keys},
            agents=agents,
        )
        assert result.audit().passed
        return result

    return of


def battery(reactions, bids=None, **keys):
    return BATTERY | {"strategy": Scripted(reactions, bids)} | keys


def received(result, account):
    sql = "SELECT item, sum(amount) FROM ledger WHERE account = ? GROUP BY ALL"
    return dict(result.database.rows(sql, [account]))


def test_the_iso_forecasts_deviations_by_an_exponential_mean(market):
    result = market({"b": battery({0: 8, 1: 8})}, deviation_weight=0.5)
    dispatch = "SELECT mw FROM dispatch WHERE agent = 'b' AND market = 'rt' ORDER BY time LIMIT 5"
    assert column(result, dispatch) == pytest.approx([0, 4, 6, 3, 1.5])


def test_a_small_reaction_is_paid_the_broadcast_price(market):
    assert received(market({"b": battery({23: 5})}), "b") == pytest.approx({"energy_rt": 5 * 10})


def test_an_unexpected_purchase_pays_the_price_that_it_would_have_set(market):
    result = market({"b": battery({23: -30})})
    assert received(result, "b") == pytest.approx({"energy_rt": -30 * 10, "deviation_charge": -30 * 40})
    # No unit made that energy, so what was paid for it goes back to the load.
    assert received(result, "town")["neutrality_charge"] == pytest.approx(30 * 50)


def test_an_unexpected_sale_that_nobody_could_take_earns_nothing(market):
    expected = {"energy_rt": 30 * 10, "deviation_charge": -30 * 5, "imbalance_charge": -30 * 5}
    assert received(market({"b": battery({23: 30})}), "b") == pytest.approx(expected)


def test_splitting_into_many_small_agents_changes_nothing(market):
    result = market({"b": battery({23: -1}, count=30)})
    charges = column(result, "SELECT amount FROM ledger WHERE item = 'deviation_charge' AND amount < 0")
    assert charges == pytest.approx([-40] * 30)


def test_an_agent_gives_up_its_gain_from_its_own_swing(market):
    # It takes 40 MW unannounced. The ISO expects 20 MW of that again, so its sale of 5 MW clears at $50.
    result = market({"b": battery({22: -40}, bids={23: 5})}, deviation_weight=0.5, deviation_tolerance_mw=99)
    assert column(result, "SELECT lmp FROM prices WHERE market = 'rt' ORDER BY time")[-1] == pytest.approx(50)
    assert received(result, "b")["price_swing_charge"] == pytest.approx(-5 * 40)


def test_an_agent_pays_for_what_its_swing_gave_to_others(market):
    agents = {"shaker": battery({22: -40}), "partner": battery({}, bids={23: 5})}
    result = market(agents, deviation_weight=0.5)
    # Beside the partner's 5 MW, `mid` and `high` sold 10 and 5 MW beyond their awards, all $40 too dearly.
    assert received(result, "partner") == pytest.approx({"energy_rt": 5 * 50})
    assert received(result, "shaker")["price_swing_charge"] == pytest.approx(-20 * 40)


def test_those_who_lost_by_a_swing_are_repaid(market):
    agents = {"shaker": battery({22: -40}), "buyer": battery({}, bids={23: -5})}
    expected = {"energy_rt": -5 * 50, "price_swing_credit": 5 * 40}
    assert received(market(agents, deviation_weight=0.5), "buyer") == pytest.approx(expected)


def test_a_farm_that_leaves_its_dispatch_is_charged_alike(simulate):
    units = [unit("mid", 1, 10, 100), unit("high", 1, 50, 100)]
    sites = [site("town", "load", 1, 130), site("farm", "wind", 1, 40)]
    strategy = Scripted({23: 0}, bids=dict.fromkeys(range(24), 40))
    keys = {"real_time_minutes": 60}
    result = simulate(
        days=1, grid={"case": case(units, sites)}, market=keys, agents={"farm": {"strategy": strategy}}
    )
    assert received(result, "farm")["deviation_charge"] == pytest.approx(-40 * 40)


def test_the_released_rules_leave_the_iso_in_debt(market):
    rules = {"deviation_charge": {"enabled": False}, "revenue_neutrality": {"enabled": False}}
    result = market({"b": battery({22: -40, 23: 40})}, deviation_weight=1, rules=rules)
    assert received(result, "b") == pytest.approx({"energy_rt": -40 * 10 + 40 * 50})
    assert received(result, "iso:imbalance") == pytest.approx({"energy_rt": 40 * 10 - 80 * 50})
