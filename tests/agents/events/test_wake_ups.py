"""The wake-ups that an agent sets for itself."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from histories import differing, stop_after
from listeners import HOURLY, TAPE, Listener, at, battery, meter_mw, town

from gridbid.agents import Strategy
from gridbid.experiments import Scenario, fork, resume, run
from gridbid.grid import InputError
from gridbid.market import Bid
from support import START


@pytest.fixture
def on_tape(simulate):
    """Run one battery with this strategy."""
    return lambda strategy, days=1: simulate(
        start=START, days=days, market=TAPE, agents={"b": battery(strategy)}
    )


@pytest.mark.parametrize(
    ("asked", "woken"),
    [
        (at(0), at(0)),
        (at(2), at(2)),
        (at(2, 7, 11), at(2, 7, 11)),
        (at(2, 7, 11.001), at(2, 7, 12)),
        (pd.Timestamp("2021-03-01 02:07"), at(2, 7)),
        (at(23, 59, 59), at(23, 59, 59)),
        (at(24), at(24)),
        (at(50, 30), at(50, 30)),
    ],
    ids=str,
)
def test_it_is_woken_once_at_the_second_that_it_asked_for(on_tape, asked, woken):
    sleeper = Listener(opening=lambda view: view.wake_at(asked, why="look"))
    logged = on_tape(sleeper, days=3).events(kind="wake")
    assert sleeper.heard == [("wake", woken, "b", {"why": "look"}, logged.seq.item())]
    assert logged.time.item() == woken


@pytest.mark.parametrize("time", [at(24), datetime.max], ids=str)
def test_a_wake_up_from_the_end_of_the_run_on_never_comes(on_tape, time):
    sleeper = Listener(opening=lambda view: view.wake_at(time))
    assert not on_tape(sleeper).manifest["warnings"]
    assert sleeper.heard == []


def test_wake_ups_come_in_order_of_time_and_then_of_asking(on_tape):
    def set_alarms(view):
        for number, hour in enumerate([30, 5, 30, 2, 5]):
            view.wake_at(at(hour), number=number)

    sleeper = Listener(opening=set_alarms)
    on_tape(sleeper, days=2)
    assert [event.data["number"] for event in sleeper.heard] == [3, 1, 4, 0, 2]


def test_each_wake_up_can_set_the_next_and_is_its_cause(on_tape):
    def snooze(view, event=None):
        view.wake_at(view.time + timedelta(minutes=700))

    logged = on_tape(Listener(opening=snooze, answer=snooze), days=2).events(kind="wake")
    assert logged.time.tolist() == [at(11, 40), at(23, 20), at(35), at(46, 40)]
    assert logged.cause.tolist()[1:] == logged.seq.tolist()[:-1]


def test_a_wake_up_for_now_at_settlement_opens_the_next_day(on_tape):
    days = []

    def answer(view, event):
        days.append((event.kind, view.time, view.day.day))
        if event.kind == "day_settled":
            view.wake_at(view.time)

    on_tape(Listener("day_settled", answer=answer), days=2)
    assert days == [("day_settled", at(24), 1), ("wake", at(24), 2), ("day_settled", at(48), 2)]


def test_an_old_view_cannot_turn_the_clock_back(on_tape):
    views = []

    def keep(view):
        views.append(view)
        view.wake_at(at(5, 30))

    def use_old_view(view, event):
        if views:
            views.pop().wake_at(at(1))

    sleeper = Listener(opening=keep, answer=use_old_view)
    on_tape(sleeper)
    assert [event.time for event in sleeper.heard] == [at(5, 30), at(5, 30)]


@pytest.mark.parametrize(
    ("time", "data", "message"),
    [
        (at(0, 0, -1), {}, "2021-02-28 23:59:59, which has passed"),
        (timedelta(minutes=7), {}, "takes a datetime"),
        (420, {}, "takes a datetime"),
        ("2021-03-01 02:00", {}, "takes a datetime"),
        (START, {}, "takes a datetime"),
        (None, {}, "takes a datetime"),
        (pd.NaT, {}, "takes a datetime"),
        (np.datetime64("2021-03-01T02:00"), {}, "takes a datetime"),
        (at(2).replace(tzinfo=UTC), {}, "with no zone"),
        (at(2), {"units": {"big"}}, "wake-up is not fit for JSON"),
    ],
)
def test_a_wake_up_that_makes_no_sense_is_refused_at_the_users_line(on_tape, time, data, message):
    with pytest.raises(InputError, match=rf"(?s)'b' at 2021-03-01 00:00.*{message}.*test_wake_ups\.py, line"):
        on_tape(Listener(opening=lambda view: view.wake_at(time, **data)))


def test_a_strategy_with_no_on_event_cannot_be_woken(on_tape):
    class Sleeper(Strategy):
        def real_time(self, view):
            view.wake_at(at(2))

    with pytest.raises(InputError, match="has no on_event"):
        on_tape(Sleeper)


def test_endless_wake_ups_within_one_instant_are_stopped(on_tape):
    sleeper = Listener(
        opening=lambda view: view.wake_at(at(2, 7)), answer=lambda view, event: view.wake_at(view.time)
    )
    with pytest.raises(InputError, match=r"'b' at 2021-03-01 02:07:00.*endless exchange"):
        on_tape(sleeper)


def test_wake_ups_cannot_pile_up_without_limit(on_tape):
    def set_alarms(view):
        tomorrow = at(30)
        for _ in range(200_001):
            view.wake_at(tomorrow)

    with pytest.raises(InputError, match="over 200,000 wake-ups pending"):
        on_tape(Listener(opening=set_alarms))


class Latecomer(Strategy):
    """It sells 5 MW on a trip, and `mw` when it is woken 30 hours later."""

    listens = ("unit_tripped",)

    def __init__(self, mw=9.0):
        self.mw = mw

    def on_event(self, view, event):
        if event.kind == "wake":
            return [Bid.sell(event.data["mw"])]
        view.wake_at(view.time + timedelta(hours=30), mw=self.mw)
        return [Bid.sell(5)]


# The trip at 23:20 has a dispatch of its own. The wake-up is at 05:20 on the third day.
LATECOMERS_MW = [0] * 23 + [5 * 40 / 60] + [5] * 30 + [9] * 18


@pytest.fixture(scope="module")
def scenario():
    return Scenario(days=3, grid=town(at(23, 20), days=3), market=HOURLY, agents={"b": battery(Latecomer)})


@pytest.fixture(scope="module")
def unbroken(scenario, tmp_path_factory):
    return run(scenario, tmp_path_factory.mktemp("wake_ups") / "run")


def test_a_wake_up_and_standing_bids_last_over_midnights(unbroken):
    assert meter_mw(unbroken, "b") == pytest.approx(LATECOMERS_MW)
    wake = unbroken.events(kind="wake")
    assert wake.time.item() == at(53, 20)
    assert wake.cause.item() == unbroken.events(kind="unit_tripped").seq.item()
    assert unbroken.audit().passed


@pytest.mark.parametrize("days", [1, 2])
def test_they_survive_a_resume(scenario, unbroken, tmp_path, days):
    with pytest.raises(KeyboardInterrupt):
        run(scenario, tmp_path / "run", on_day=stop_after(days))
    assert differing(resume(tmp_path / "run", scenario=scenario), unbroken) == []


def test_a_wake_up_after_the_end_comes_when_the_run_is_extended(scenario, unbroken, tmp_path):
    shorter = scenario.changed({"days": 2})
    assert differing(resume(run(shorter, tmp_path / "run"), days=3, scenario=shorter), unbroken) == []


def test_they_survive_a_fork(scenario, unbroken, tmp_path):
    assert differing(fork(unbroken, 2, tmp_path / "same", scenario=scenario), unbroken) == []
    joined = fork(unbroken, 2, tmp_path / "joined", {"agents.a": battery("band")}, scenario=scenario)
    assert meter_mw(joined, "b") == pytest.approx(LATECOMERS_MW)


def test_a_strategy_that_a_fork_changes_inherits_no_wake_up_and_no_bids(scenario, unbroken, tmp_path):
    changed = fork(unbroken, 2, tmp_path / "fork", {"agents.b.params.mw": 3.0}, scenario=scenario)
    assert "wake" not in changed.events().kind.tolist()
    assert meter_mw(changed, "b")[24:] == [0] * 48
