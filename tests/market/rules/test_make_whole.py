"""Make-whole, in a one-bus market that can be worked by hand.

`base` (100 MW at $10) and `peaker` (40 to 80 MW at $30, with $100 an hour of no-load) serve a load of 120 MW.
The peaker runs at its minimum and the price is $10, so it is short by 40 × $20 + $100 = $900 an hour.
"""

from datetime import datetime

import pytest

from gridbid.agents import Strategy
from gridbid.experiments import Scenario, fork, run
from gridbid.market import Bid
from tests.support import case, column, site, unit

RELEASED = {"rules": {"make_whole_as_bid": {"enabled": True}}}


class Offering(Strategy):
    def __init__(self, day_ahead=30, real_time=30):
        self.prices = {"da": day_ahead, "rt": real_time}

    def day_ahead(self, view):
        return [Bid.sell(80, self.prices["da"], hour=hour) for hour in range(24)]

    def real_time(self, view):
        return [Bid.sell(80, self.prices["rt"])]


class Overrunning(Offering):
    def __init__(self, mw, hours=range(24), **prices):
        super().__init__(**prices)
        self.mw = mw
        self.hours = hours

    def react(self, view):
        return self.mw if view.time.hour in self.hours else None


@pytest.fixture
def credits(simulate):
    """The peaker's day-ahead and real-time credits, from a run that passes its audit."""

    def of(strategy=None, forecast_mw=120, actual_mw=None, market=None, outages=(), **fields):
        units = [unit("base", 1, 10, 100), unit("peaker", 1, 30, 80, min_mw=40, no_load=100, **fields)]
        result = simulate(
            days=1,
            grid={"case": case(units, [site("town", "load", 1, forecast_mw, actual_mw)]), "outages": outages},
            market={"real_time_minutes": 60, "lookahead_hours": 0, **(market or {})},
            agents={"peaker": {"strategy": strategy or Offering()}},
        )
        assert result.audit().passed
        sql = "SELECT item, sum(amount) FROM ledger WHERE account = 'peaker' GROUP BY ALL"
        received = dict(result.database.rows(sql))
        return pytest.approx([received.get("make_whole", 0), received.get("make_whole_rt", 0)], abs=1e-6)

    return of


def test_the_day_ahead_credit_covers_the_award(credits):
    assert credits() == [24 * 900, 0]


@pytest.mark.parametrize(
    ("offer", "margin", "covered"), [(20, 0.1, 20), (32, 0.1, 32), (999, 0.1, 33), (999, 0, 30)]
)
def test_it_covers_the_lower_of_the_offer_and_cost_plus_the_margin(credits, offer, margin, covered):
    market = {"make_whole_margin": margin}
    assert credits(Offering(offer, offer), market=market) == [24 * (40 * (covered - 10) + 100), 0]


def test_by_default_there_is_no_margin(credits):
    assert credits(Offering(999, 999)) == [24 * 900, 0]


def test_a_higher_offer_in_real_time_earns_nothing(credits):
    assert credits(Offering(30, 2000)) == [24 * 900, 0]
    assert credits(Offering(30, 2000), market=RELEASED) == [24 * (40 * 1990 + 100), 0]


def test_a_unit_that_must_run_gets_nothing(credits):
    assert credits(must_run=True, initial_hours=99) == [0, 0]


def test_a_unit_that_schedules_itself_gets_nothing(credits):
    assert credits(Offering(None, None), forecast_mw=150) == [0, 0]


def test_a_unit_that_trips_is_covered_only_while_it_ran(credits):
    outages = [{"unit": "peaker", "start": datetime(2021, 3, 1, 10), "hours": 20}]
    assert credits(outages=outages) == [10 * 900, 0]


def test_a_unit_loses_the_hours_in_which_it_leaves_its_dispatch(credits):
    assert credits(Overrunning(50, hours=[23])) == [23 * 900, 0]


def test_a_unit_cannot_hide_its_profitable_hours_by_leaving_its_dispatch(credits):
    # In the last hour 25 MW are shed at $5,000, which repays all the peaker's losses.
    load_mw = [120] * 23 + [205]
    assert credits(Overrunning(60, hours=[23]), forecast_mw=load_mw) == [0, 0]


def test_a_slow_unit_is_not_paid_for_ramping_down_from_its_own_overrun(credits):
    # It can move 3 MW an hour, so each deviation alone is within a tenth of its instruction.
    _, real_time = credits(Overrunning(80), ramp_mw_per_min=0.05).expected
    assert real_time == 0


def test_the_real_time_credit_covers_a_fast_start(credits):
    # The load is 90 MW, but 120 MW in the last hour. The start costs $500.
    fields = {"fast_start": True, "start_costs": ((0, 500),)}
    assert credits(forecast_mw=90, actual_mw=[90] * 23 + [120], **fields) == [0, 900 + 500]


class Luring(Offering):
    """It asks $12 until it is started, and then the cap."""

    def real_time(self, view):
        return [Bid.sell(80, 12 if view.time.hour <= 21 else 2000)]


def test_a_fast_start_is_held_to_the_offer_that_it_was_started_on(credits):
    paid = credits(Luring(), forecast_mw=90, actual_mw=[90] * 21 + [120] * 3, fast_start=True, min_up_hours=3)
    assert paid == [0, 3 * (40 * 2 + 100)]


class LuringAtNight(Offering):
    def real_time(self, view):
        return [Bid.sell(80, 12 if view.time.hour == 23 else 2000)]


def test_the_offer_at_commitment_holds_past_midnight_and_a_resume(tmp_path):
    peaker = unit("peaker", 1, 30, 80, min_mw=40, no_load=100, fast_start=True, min_up_hours=3)
    town = site("town", "load", 1, 90, [[90] * 23 + [120], [90] * 24], days=2)
    scenario = Scenario(
        grid={"case": case([unit("base", 1, 10, 100), peaker], [town])},
        market={"real_time_minutes": 60},
        agents={"peaker": {"strategy": LuringAtNight}},
    )
    unbroken = run(scenario, tmp_path / "unbroken")
    restored = fork(unbroken, 2, tmp_path / "restored", scenario=scenario)
    sql = "SELECT amount FROM ledger WHERE account = 'peaker' AND item = 'make_whole_rt' ORDER BY time"
    for result in (unbroken, restored):
        assert column(result, sql) == pytest.approx([40 * 2 + 100, 2 * (40 * 2 + 100)])
        assert result.audit().passed
