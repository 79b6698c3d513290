"""Explanations under a user's rules, another timetable, and bids that change within an interval."""

from datetime import datetime

import numpy as np
import pytest

from gridbid.agents import Strategy
from gridbid.experiments import open_run
from gridbid.market import Bid, Rule
from support import START, case, site, unit

HOURLY = {"real_time_minutes": 60}
NOON = f"{START} 12:00"
BATTERY = {"kind": "storage", "bus": 1, "power_mw": 50, "energy_mwh": 5000, "initial_mwh": 2500}
LEVY = """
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


def short_town(dear_price, *spares, **grid_keys):
    """For 150 MW of load, `cheap` gives 100 MW and `dear` is marginal."""
    units = [unit("cheap", 1, 10, 100), unit("dear", 1, dear_price, 100), *spares]
    return {"case": case(units, [site("town", "load", 1, 150)]), **grid_keys}


def marginal(explanation):
    return {bid.agent: bid.price for bid in explanation.marginal}


def texts(causes, kind):
    return [cause.text for cause in causes if cause.kind == kind]


def paid(explanation):
    return {x.item: (x.period, round(x.amount, 6), round(x.day_amount, 6)) for x in explanation.payments}


def test_a_levy_with_a_cap_is_explained_without_its_file(simulate, tmp_path):
    file = tmp_path / "levy.py"
    file.write_text(LEVY)
    rules = {"levy": {"rule": f"{file}:Levy", "params": {"rate": 2.0}}}
    market = {"real_time_minutes": 15, "offer_cap": 700, "rules": rules}
    folder = simulate(grid=short_town(800), market=market).path
    file.unlink()
    run = open_run(folder)
    changes = [
        "The rule offer_cap changed {} bid to sell from 100 MW at $800.00/MWh to 100 MW at $700.00/MWh.",
        "The rule levy changed {} bid to sell from 100 MW at $700.00/MWh to 100 MW at $500.00/MWh.",
    ]
    for session in ("da", "rt"):
        price = run.explain(NOON, bus=1, market=session)
        assert (price.price, marginal(price)) == (pytest.approx(500), {"dear": 500})
        assert [cause.text for cause in price.causes] == [x.format("dear's marginal") for x in changes]

    dear = run.explain(NOON, agent="dear")
    for trade in (dear.day_ahead, dear.real_time):
        assert trade.bids == (("energy", "sell", 100, 800),)
        assert list(trade.cuts) == [x.format("its") for x in changes]
        assert [cause.kind for cause in trade.why] == ["marginal"]
    # 50 MW for a quarter of an hour.
    assert paid(dear)["levy"] == ("interval", -25, -2400)
    assert dear.postings == (("levy", "levy", "iso:levy", pytest.approx(12.5), -2),)
    assert "by the rule levy, with the account iso:levy: 12.5 MWh at -$2.00/MWh" in str(dear)
    assert run.explain(NOON, agent="cheap").real_time.cuts == ()


def test_an_offer_is_not_capped_where_the_cap_is_switched_off_or_replaced(simulate):
    class Discount(Rule):
        def screen(self, offers):
            return offers.with_prices(offers.price - 20 * (offers.agent == "dear"))

    for table, price in (({"enabled": False}, 800), ({"rule": Discount}, 780)):
        market = HOURLY | {"offer_cap": 700, "rules": {"offer_cap": table}}
        assert marginal(simulate(grid=short_town(800), market=market).explain(NOON, bus=1)) == {"dear": price}


def test_each_change_goes_to_one_bid_and_rules_apply_by_stage(simulate):
    class Steps(Strategy):
        def real_time(self, view):
            return [
                Bid.sell(10, price=20),
                Bid.sell(10, price=20),
                Bid.sell(10, price=30),
                Bid.sell(5, price=1),
            ]

    class Raise(Rule):
        stage = "market"

        def screen(self, offers):
            rows = np.flatnonzero(offers.agent == "b")
            return offers.with_prices(offers.price + 10 * np.isin(np.arange(len(offers)), rows[1:]))

    class Withdraw(Rule):
        def screen(self, offers):
            return offers.with_mw(np.where(offers.price == 11, 0, offers.mw))

    market = HOURLY | {"rules": {"a": {"rule": Withdraw}, "z": {"rule": Raise}}}
    run = simulate(grid=short_town(35), market=market, agents={"b": BATTERY | {"strategy": Steps}})
    trade = run.explain(NOON, agent="b").real_time
    # That leaves 10 MW at each of $20, $30 and $40.
    assert [cause.text for cause in trade.why] == [
        "The price was over its bid at $30.00 and under its bid at $40.00, so it asked for 20 MW."
    ]
    assert len(trade.cuts) == 4 and trade.cuts[1] == "The rule a withdrew its bid to sell 5 MW at $11.00/MWh."
    assert not texts(run.explain(NOON, bus=1).causes, "rule")


def test_a_rule_can_change_the_award_that_stands_for_real_time_bids(simulate):
    class Block(Strategy):
        def day_ahead(self, view):
            return [Bid.sell(40, hour=12)]

    class Priced(Rule):
        def screen(self, offers):
            if offers.market == "da":
                return offers
            is_battery = offers.agent == "b"
            priced = offers.with_prices(np.where(is_battery, 5, offers.price))
            return priced.with_mw(np.where(is_battery & offers.is_sale, 30, offers.mw))

    market = HOURLY | {"rules": {"priced": {"rule": Priced}}}
    run = simulate(grid=short_town(35), market=market, agents={"b": BATTERY | {"strategy": Block}})
    trade = run.explain(NOON, agent="b").real_time
    assert trade.cuts == (
        "The rule priced changed its bid to sell from 40 MW at any price to 30 MW at $5.00/MWh.",
    )
    award, price = (cause.text for cause in trade.why)
    assert "award of 40 MW" in award and "over its bid at $5.00, so it asked for 30 MW" in price
    assert run.explain(f"{START} 13:00", agent="b").real_time.cuts == ()


def test_a_split_interval_keeps_the_bids_of_each_dispatch_apart(simulate):
    class Responder(Strategy):
        listens = ("unit_tripped", "unit_returned")

        def real_time(self, view):
            return [Bid.sell(10, price=20)]

        def on_event(self, view, event):
            return [Bid.sell(40, price=20)] if event.kind == "unit_tripped" else []

    class Halve(Rule):
        def screen(self, offers):
            return offers.with_mw(np.where(offers.agent == "b", offers.mw / 2, offers.mw))

    outage = {"unit": "spare", "start": f"{START} 12:15:00", "hours": 5}
    grid = short_town(35, unit("spare", 1, 90, 10), outages=[outage])
    market = HOURLY | {"rules": {"halve": {"rule": Halve}}}
    run = simulate(grid=grid, market=market, agents={"b": BATTERY | {"strategy": Responder}})
    split, after = (run.explain(f"{START} {hour}:30", agent="b").real_time for hour in (12, 13))
    for trade in (split, after):
        assert trade.bids == (("energy", "sell", 10, 20),)
        assert len(trade.cuts) == 1 and "to 5 MW" in trade.cuts[0]
    assert (split.mw, after.mw) == pytest.approx((0.25 * 5 + 0.75 * 20, 5))
    _, bid, change = texts(split.why, "redispatch")
    assert bid == "For the dispatch at 12:15:00 it bid anew: sell 40 MW at $20.00/MWh."
    assert "from 40 MW at $20.00/MWh to 20 MW at $20.00/MWh" in change
    on_return = run.explain(f"{START} 17:00", agent="b").real_time
    assert texts(on_return.why, "redispatch")[1] == "For the dispatch at 17:15:00 it withdrew its bids."


def test_a_user_s_item_is_by_interval_whatever_its_name(simulate):
    class Misnamed(Rule):
        def settle(self, day):
            output_mwh = np.maximum(day.meter_mwh, 0)
            yield day.pay("make_whole", mwh=output_mwh, price=1)
            yield day.pay("make_whole", mwh=output_mwh, price=3)
            yield day.transfer("toll_da", mwh=day.meter_mwh, price=np.arange(96)[:, None] == 49)

    rules = {"make_whole": {"enabled": False}, "it's": {"rule": Misnamed}}
    run = simulate(grid=short_town(35), market={"real_time_minutes": 15, "rules": rules})
    cheap = run.explain(f"{START} 12:20", agent="cheap")
    assert paid(cheap)["make_whole"] == ("interval", 25 * 4, 2400 * 4)
    assert paid(cheap)["toll_da"] == ("interval", 25, 25)
    assert [(x.counterparty, x.price) for x in cheap.postings] == [
        ("iso:make_whole", 1),
        ("iso:make_whole", 3),
        (None, 1),
    ]
    assert paid(run.explain(NOON, agent="cheap", market="da")) == {"energy_da": ("hour", 3500, 84_000)}


@pytest.mark.parametrize(("gate", "last_price"), [("00:00", 10), ("14:00", 35)])
def test_the_gate_and_the_auction_are_at_the_timetable_s_times(simulate, gate, last_price):
    class Noting(Strategy):
        def day_ahead(self, view):
            view.record("day_of_gate", view.time.day)
            return [Bid.buy(1, price=0, hour=0)]

    units = [unit("cheap", 1, 10, 100), unit("dear", 1, 35, 100), unit("spare", 1, 90, 10)]
    demand_mw = np.full((3, 24), 50.0)
    demand_mw[1, 13] = 150
    outage = {"unit": "spare", "start": "2021-03-02 15:00:00", "hours": 30}
    grid = {"case": case(units, [site("town", "load", 1, demand_mw, days=3)]), "outages": [outage]}
    market = HOURLY | {"timetable": {"day_ahead_gate": gate, "day_ahead_auction": "16:00"}}
    run = simulate(days=3, grid=grid, market=market, agents={"b": BATTERY | {"strategy": Noting}})
    delivery = datetime(2021, 3, 3, 12)
    found = run.explain(delivery, agent="b", market="da")
    assert (found.states["day_of_gate"], found.last_price) == (2, pytest.approx(last_price))
    assert found.events[0].startswith(f"2021-03-02 {gate}:00: b submitted 1 day-ahead bid")
    assert texts(run.explain(delivery, bus=1, market="da").causes, "outage")
