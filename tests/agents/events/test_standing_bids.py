"""Bids from `on_event` stand from the next dispatch, and never for one that has cleared."""

import pytest
from listeners import HOURLY, TAPE, at, battery, meter_mw, town

from gridbid.agents import Strategy
from gridbid.grid import InputError
from gridbid.market import Bid
from support import START, figure, series_file


class Alarmed(Strategy):
    """It is woken at each time of `answers`, and gives that answer."""

    def __init__(self, answers):
        self.answers = answers

    def day_ahead(self, view):
        for time in self.answers:
            view.wake_at(time)

    def on_event(self, view, event):
        return self.answers[view.time]


def test_bids_stand_from_the_next_dispatch_until_they_are_replaced(simulate):
    answers = {
        at(-1): [Bid.sell(1)],
        at(2): [Bid.sell(2)],  # a wake-up comes before the dispatch of its instant
        at(3, 0, 1): [Bid.sell(3)],
        at(4, 30): None,
        at(5, 10): [Bid.sell(4)],
        at(5, 20): [Bid.buy(5)],
        at(6, 59, 59): [],
    }
    run = simulate(grid=town(), market=HOURLY, agents={"b": battery(Alarmed(answers))})
    assert meter_mw(run, "b") == pytest.approx([1, 1, 2, 2, 3, 3, -5] + [0] * 17)
    assert run.audit().passed


def test_bids_from_an_event_get_one_dispatch_before_the_next_slots_take_over(simulate):
    class Hourly(Alarmed):
        slot_minutes = 60

        def real_time(self, view):
            return [Bid.sell(1)]

    strategy = Hourly({at(0, 20): [Bid.sell(7)], at(1, 50): [Bid.sell(9)]})
    run = simulate(grid=town(), market={"real_time_minutes": 15}, agents={"b": battery(strategy)})
    assert meter_mw(run, "b")[:12] == pytest.approx([1, 1, 7, 7, 1, 1, 1, 1, 9, 1, 1, 1])
    assert run.audit().passed


@pytest.mark.parametrize("participation", ["bid", "react"])
def test_bids_on_a_trip_are_in_the_dispatch_that_follows_it(simulate, participation):
    """The unit is out from 03:15 to 05:15."""

    class Standby(Strategy):
        listens = ("unit_tripped", "unit_returned")

        def on_event(self, view, event):
            return [Bid.sell(20, price=30)] if event.kind == "unit_tripped" else []

    agents = {"b": battery(Standby, participation=participation)}
    run = simulate(grid=town(at(3, 15)), market=HOURLY, agents=agents)
    assert meter_mw(run, "b") == pytest.approx([0, 0, 0, 20 * 0.75, 20, 20 * 0.25] + [0] * 18)
    assert run.audit().passed


def test_the_bids_table_shows_a_withdrawal_within_an_interval(simulate):
    """An offer over the cap is withdrawn at 03:10, so the dispatch after the trip has none to screen."""
    answers = {at(3): [Bid.sell(20, price=5000)], at(3, 10): []}
    market = {**HOURLY, "offer_cap": 60}
    run = simulate(grid=town(at(3, 15)), market=market, agents={"b": battery(Alarmed(answers))})
    assert meter_mw(run, "b") == [0] * 24
    assert run.audit().passed
    shown = run.database.rows("SELECT time, mw FROM bids WHERE agent = 'b' ORDER BY time")
    assert shown == [(at(3), 20), (at(3, 15), 0)]


@pytest.mark.parametrize("participation", ["bid", "react"])
@pytest.mark.parametrize("route", ["price", "message", "wake"])
def test_bids_that_answer_a_price_miss_that_price(simulate, tmp_path, route, participation):
    """The price is $500 from 02:00 to 03:00, and otherwise $10."""

    class Chaser(Strategy):
        listens = ("prices_broadcast",)

        def on_event(self, view, event):
            if route == "price" or event.kind == route:
                return [Bid.sell(20)] if view.price > 100 else []
            if route == "message":
                view.send("b")
            else:
                view.wake_at(view.time)
            return None

    market = {**TAPE, "real_time": series_file(tmp_path / "prices.csv", [10, 10, 500] + [10] * 21)}
    run = simulate(market=market, agents={"b": battery(Chaser, participation=participation)})
    assert meter_mw(run, "b") == [0, 0, 0, 20] + [0] * 20
    assert figure(run, "SELECT sum(amount) FROM ledger WHERE account = 'b'") == pytest.approx(20 * 10)
    assert run.audit().passed


def test_changing_a_list_of_bids_after_returning_it_changes_nothing(simulate):
    class Meddler(Strategy):
        listens = ("prices_broadcast",)

        def on_event(self, view, event):
            if view.time == at(0):
                self.bids = [Bid.sell(1)]
                return self.bids
            self.bids[0] = Bid.sell(20)
            return None

    run = simulate(start=START, days=1, market=TAPE, agents={"b": battery(Meddler)})
    assert meter_mw(run, "b") == [0] + [1] * 23


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([Bid.sell(5, hour=7)], "leave out hour"),  # so the day-ahead gate cannot be passed
        ([(5, 10)], "Use Bid.buy"),
        (5, "Return a list of Bid"),
    ],
)
def test_an_answer_that_is_no_real_time_bid_is_refused_at_the_users_line(simulate, answer, message):
    where = r"test_standing_bids\.py, line \d+"
    with pytest.raises(InputError, match=rf"(?s)'b' at 2021-02-28 11:00:00.*{message}.*{where}"):
        simulate(grid=town(), market=HOURLY, agents={"b": battery(Alarmed({at(-13): answer}))})
