"""A user's rule, in a one-bus market that can be worked by hand.

A load of 100 MW is served by `cheap` (60 MW at $10) and `dear` (80 MW at $700).
"""

import textwrap
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridbid.agents import Strategy
from gridbid.experiments import Scenario, open_run, run
from gridbid.grid import InputError
from gridbid.market import Bid, Rule
from tests.support import START, case, column, figure, site, unit

LEVY = """\
import numpy as np
from gridbid.market import Rule

class Levy(Rule):
    def __init__(self, rate: float) -> None:
        self.rate = rate

    def screen(self, offers):
        return offers.with_prices(np.where(offers.is_sale, np.minimum(offers.price, 500), offers.price))

    def settle(self, day):
        yield day.charge("levy", mwh=np.maximum(day.meter_mwh, 0), price=self.rate)
"""


def keys(rules, units=None, days=1, **more):
    units = units or [unit("cheap", 1, 10, 60), unit("dear", 1, 700, 80)]
    grid = {"case": case(units, [site("town", "load", 1, 100, days=days)])}
    return {"grid": grid, "days": days, "market": {"real_time_minutes": 60, "rules": rules}, **more}


def received(result, item):
    sql = "SELECT account, sum(amount) FROM ledger WHERE item = ? GROUP BY ALL"
    return dict(result.database.rows(sql, [item]))


def prices(result):
    return column(result, "SELECT DISTINCT round(lmp, 6) FROM prices")


@pytest.fixture
def levy(tmp_path):
    (tmp_path / "levy.py").write_text(LEVY)
    return {"rule": f"{tmp_path / 'levy.py'}:Levy", "params": {"rate": 2.0}}


def test_a_levy_and_a_cap_match_arithmetic(simulate, levy):
    result = simulate(**keys({"levy": levy}))
    assert prices(result) == [500]
    assert received(result, "levy") == pytest.approx({"cheap": -2880, "dear": -1920, "iso:levy": 4800})
    energy = {"cheap": 60 * 24 * 500, "dear": 40 * 24 * 500, "town": -100 * 24 * 500}
    assert received(result, "energy_da") == pytest.approx(energy)
    assert received(result, "make_whole") == {}
    assert result.audit().passed


def test_the_tables_keep_each_bid_before_and_after(simulate, levy):
    result = simulate(**keys({"levy": levy}))
    changes = "SELECT market, agent, rule, price_before, price, count(*) FROM screened_bids GROUP BY ALL"
    assert sorted(result.database.rows(changes)) == [
        ("da", "dear", "levy", 700, 500, 24),
        ("rt", "dear", "levy", 700, 500, 24),
    ]
    assert column(result, "SELECT DISTINCT price FROM bids WHERE agent = 'dear'") == [700]


def test_a_rule_that_is_switched_off_does_nothing(simulate, levy):
    result = simulate(**keys({"levy": levy | {"enabled": False}}))
    assert prices(result) == [700]
    assert received(result, "levy") == {}


def test_the_built_in_cap_can_be_switched_off(simulate):
    units = [unit("cheap", 1, 10, 60), unit("dear", 1, 3000, 80)]
    assert prices(simulate(**keys({}, units))) == [2000]
    assert prices(simulate(**keys({"offer_cap": {"enabled": False}}, units))) == [3000]


class Halving(Rule):
    def screen(self, offers):
        return offers.with_mw(np.where(offers.agent == "cheap", offers.mw / 2, offers.mw))


def test_a_rule_can_change_quantities(simulate):
    result = simulate(**keys({"halving": {"rule": Halving}}))
    assert column(result, "SELECT DISTINCT mw FROM dispatch WHERE agent = 'cheap'") == [30]


class Adding(Rule):
    def screen(self, offers):
        return offers.with_prices(np.where(offers.is_sale, offers.price + 100, offers.price))


class Doubling(Rule):
    def screen(self, offers):
        return offers.with_prices(np.where(offers.is_sale, offers.price * 2, offers.price))


def test_rules_apply_in_order_of_name_and_never_twice_to_a_standing_bid(simulate):
    assert prices(simulate(**keys({"b": {"rule": Doubling}, "a": {"rule": Adding}}))) == [1600]
    assert prices(simulate(**keys({"a": {"rule": Doubling}, "b": {"rule": Adding}}))) == [1500]


class EveningCap(Rule):
    def screen(self, offers):
        is_capped = offers.is_sale & (offers.hour == 18)
        return offers.with_prices(np.where(is_capped, np.minimum(offers.price, 50), offers.price))


def test_a_standing_bid_returns_to_its_price_when_the_rule_lets_go(simulate):
    result = simulate(**keys({"evening": {"rule": EveningCap}}))
    for market in ("da", "rt"):
        hourly = column(result, "SELECT lmp FROM prices WHERE market = ? ORDER BY time", market)
        assert hourly == pytest.approx([700] * 18 + [50] + [700] * 5)


class Tax(Rule):
    def __init__(self, stage, rate=3):
        self.stage = stage
        self.rate = rate

    def settle(self, day):
        yield day.charge("tax", mwh=np.maximum(day.meter_mwh, 0), price=self.rate)


@pytest.mark.parametrize(
    ("stage", "rate", "make_whole"), [("final", -0.5, 2400), ("market", -0.5, 1200), ("market", 3, 2400)]
)
def test_make_whole_counts_only_what_the_market_stage_pays(simulate, stage, rate, make_whole):
    units = [unit("only", 1, 20, 150, no_load=100)]  # the price covers its fuel, and not its 24 × $100
    result = simulate(**keys({"tax": {"rule": Tax(stage, rate)}}, units))
    assert received(result, "make_whole") == pytest.approx({"only": make_whole})
    assert result.audit().passed


def test_make_whole_can_be_switched_off(simulate):
    units = [unit("only", 1, 20, 150, no_load=100)]
    result = simulate(**keys({"make_whole": {"enabled": False}}, units))
    assert received(result, "make_whole") == {}
    assert result.audit().passed


class Rebate(Rule):
    def settle(self, day):
        yield day.transfer("rebate", mwh=-day.meter_mwh, price=5)


def test_a_transfer_passes_through_no_account(simulate):
    result = simulate(**keys({"rebate": {"rule": Rebate}}))
    assert received(result, "rebate") == pytest.approx({"cheap": -7200, "dear": -4800, "town": 12000})


class Subsidy(Rule):
    def settle(self, day):
        yield day.pay("subsidy", mwh=np.maximum(day.meter_mwh, 0), price=4)


class Overbidding(Strategy):
    """It offers ten times its power, in the hope of being paid for it."""

    def real_time(self, view):
        return [Bid.sell(10 * view.asset.power_mw)]


class Inflating(Rule):
    def screen(self, offers):
        return offers.with_mw(np.where(offers.agent == "battery", offers.mw * 10, offers.mw))


def test_no_rule_or_bid_gets_more_from_an_asset_than_it_holds(simulate):
    battery = {"kind": "storage", "bus": 1, "power_mw": 5, "initial_mwh": 10, "strategy": Overbidding}
    rules = {"subsidy": {"rule": Subsidy}, "inflating": {"rule": Inflating}}
    result = simulate(**keys(rules, agents={"battery": battery}))
    assert received(result, "subsidy")["battery"] == pytest.approx(4 * 10 * 0.95)


class Counting(Rule):
    def __init__(self):
        self.days = 0

    def settle(self, day):
        self.days += 1
        yield day.charge("count", mwh=day.agent == "town", price=self.days)


def test_a_run_leaves_a_rule_object_as_it_was(simulate):
    rule = Counting()
    for _ in range(2):
        result = simulate(**keys({"count": {"rule": rule}}, days=2))
        assert received(result, "count")["iso:count"] == 24 * (1 + 2)
    assert rule.days == 0


FAULTS = {
    "raises": ("screen(self, offers)", "return 1 / 0", "ZeroDivisionError"),
    "writes in place": ("screen(self, offers)", "offers.price[:] = 0", "read-only"),
    "wrong length": ("screen(self, offers)", "return offers.with_prices([1, 2])", "one for each bid"),
    "price is nan": ("screen(self, offers)", "return offers.with_prices(np.nan)", "a price of nan"),
    "negative size": ("screen(self, offers)", "return offers.with_mw(-offers.mw)", "a quantity of -"),
    "not a posting": ("settle(self, day)", "yield 5", "day.charge"),
    "money is nan": ("settle(self, day)", "yield day.charge('x', mwh=np.nan, price=1)", "finite"),
    "unbalanced": ("settle(self, day)", "yield day.transfer('x', mwh=1, price=1)", "does not balance"),
    "taken name": ("settle(self, day)", "yield day.pay('energy_da', mwh=1, price=1)", "market's own"),
    "exits": ("settle(self, day)", "raise SystemExit(0)", "SystemExit"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_the_rule_the_time_and_the_line(simulate, tmp_path, fault):
    hook, line, reason = FAULTS[fault]
    source = f"""\
        import numpy as np
        from gridbid.market import Rule

        class Faulty(Rule):
            def {hook}:
                {line}
        """
    (tmp_path / "faulty.py").write_text(textwrap.dedent(source))
    with pytest.raises(InputError) as caught:
        simulate(**keys({"mine": {"rule": f"{tmp_path / 'faulty.py'}:Faulty"}}))
    moment = "2021-02-28 10:00:00" if hook.startswith("screen") else "2021-03-02 00:00:00"
    assert f"Rule 'mine' at {moment}" in str(caught.value)
    assert "faulty.py, line 6" in str(caught.value)
    assert reason in str(caught.value)


class Forgetful(Rule):
    def screen(self, offers):
        offers.with_prices(0)


class Unyielding(Rule):
    def settle(self, day):
        day.charge("lost", mwh=1, price=1)


@pytest.mark.parametrize(("rule", "reason"), [(Forgetful, "returned None"), (Unyielding, "did not yield it")])
def test_a_result_that_is_dropped_is_an_error(simulate, rule, reason):
    with pytest.raises(InputError, match=reason):
        simulate(**keys({"mine": {"rule": rule}}))


class FailingLater(Rule):
    def screen(self, offers):
        if offers.market == "rt" and offers.time == datetime(2021, 3, 2, 7):
            raise RuntimeError("no")
        return offers


def test_the_days_before_a_fault_stay_readable(tmp_path):
    with pytest.raises(InputError, match="Rule 'mine' at 2021-03-02 07:00:00"):
        run(Scenario(**keys({"mine": {"rule": FailingLater}}, days=2)), tmp_path / "run")
    assert figure(open_run(tmp_path / "run"), "SELECT max(time)::DATE FROM prices") == START


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"make_hole": {"enabled": False}}, "Did you mean 'make_whole'"),
        ({"make_whole": {"params": {"a": 1}}}, "takes none"),
        ({"mine": {"rule": Tax, "params": {"stag": "final"}}}, "stage"),
        ({"mine": {"rule": Tax("early")}}, "has the stage 'early'"),
        ({"mine": {"rule": Rule}}, "would do nothing"),
        ({"mine": {"rule": Overbidding}}, "neither a name nor"),
        ({"mine": {"rule": "absent.py:Levy"}}, "absent.py"),
    ],
)
def test_a_mistake_in_the_scenario_is_found_before_the_run(simulate, rules, message):
    with pytest.raises(InputError, match=message):
        simulate(**keys(rules))


class Capping(Rule):
    def __init__(self, cap, rate):
        self.cap = cap
        self.rate = rate

    def screen(self, offers):
        return offers.with_prices(np.where(offers.is_sale, np.minimum(offers.price, self.cap), offers.price))

    def settle(self, day):
        yield day.charge("levy", mwh=np.maximum(day.meter_mwh, 0), price=self.rate)


@settings(max_examples=8)
@given(cap=st.integers(-400, 1500), rate=st.integers(-50, 50))
def test_any_cap_bounds_the_price_and_any_levy_balances(tmp_path_factory, cap, rate):
    scenario = Scenario(**keys({"levy": {"rule": Capping(cap, rate)}}))
    result = run(scenario, tmp_path_factory.mktemp("levy") / "run")
    assert prices(result) == [min(cap, 700)]
    assert received(result, "levy").get("iso:levy", 0) == pytest.approx(2400 * rate)
    assert figure(result, "SELECT coalesce(sum(amount), 0) FROM ledger") == pytest.approx(0, abs=1e-6)
