"""The messages that agents send each other."""

import json
import math
from datetime import timedelta

import numpy as np
import pytest
from listeners import HOURLY, TAPE, Listener, at, battery, town

from gridbid.agents import Strategy
from gridbid.grid import InputError
from gridbid.market import Bid
from support import START


@pytest.fixture
def on_tape(simulate):
    """Run a day of batteries, given as their strategies by name."""

    def run(**strategies):
        agents = {name: battery(strategy) for name, strategy in strategies.items()}
        return simulate(start=START, days=1, market=TAPE, agents=agents)

    return run


def test_a_message_reaches_its_recipient_alone_and_at_once(on_tape):
    sender = Listener(opening=lambda view: view.send("b", mw=5))
    recipient = Listener()
    bystander = Listener("message")
    logged = on_tape(a=sender, b=recipient, c=bystander).events(kind="message")
    assert recipient.heard == [("message", at(0), "a", {"mw": 5}, logged.seq.item())]
    assert sender.heard == bystander.heard == []
    assert logged.actor.item() == "a"
    assert json.loads(logged.data.item()) == {"to": "b", "mw": 5}


def test_an_agent_can_write_to_itself(on_tape):
    diarist = Listener(opening=lambda view: view.send("a", note="buy"))
    on_tape(a=diarist)
    assert [(event.actor, event.data) for event in diarist.heard] == [("a", {"note": "buy"})]


def test_a_message_to_a_fleet_reaches_each_member_but_its_sender(simulate):
    class Member(Strategy):
        def on_event(self, view, event):
            view.log("heard", sender=event.actor, mw=event.data["mw"].pop())
            if view.asset.name == "fleet-2" and event.actor == "boss":
                view.send("fleet", mw=[7])

    boss = Listener(opening=lambda view: view.send("fleet", mw=[5]))
    run = simulate(
        start=START, days=1, market=TAPE, agents={"boss": battery(boss), "fleet": battery(Member, count=3)}
    )
    sql = "SELECT actor, data ->> 'sender', data ->> 'mw' FROM events WHERE kind = 'heard' ORDER BY seq"
    assert run.database.rows(sql) == [
        ("fleet-1", "boss", "5"),
        ("fleet-2", "boss", "5"),
        ("fleet-3", "boss", "5"),
        ("fleet-1", "fleet-2", "7"),
        ("fleet-3", "fleet-2", "7"),
    ]
    assert run.events(kind="message").actor.tolist() == ["boss", "fleet-2"]


def test_data_is_copied_when_it_is_sent_and_arrives_as_json(on_tape):
    def send(view):
        plan = {"mw": [1, 2]}
        view.send("b", plan=plan, prices=np.array([3.0, 4.0]), hours=(5, np.int64(6)))
        plan["mw"].append(3)

    recipient = Listener()
    on_tape(a=Listener(opening=send), b=recipient)
    assert recipient.heard[0].data == {"plan": {"mw": [1, 2]}, "prices": [3.0, 4.0], "hours": [5, 6]}


def test_no_data_can_pass_a_message_off_as_another_event(on_tape):
    data = {"kind": "unit_tripped", "actor": "iso", "cause": 0, "seq": 0, "time": 0, "self": 0}
    recipient = Listener()
    logged = on_tape(a=Listener(opening=lambda view: view.send("b", **data)), b=recipient).events(agent="a")
    assert [event[:4] for event in recipient.heard] == [("message", at(0), "a", data)]
    assert "unit_tripped" not in logged.kind.tolist()


@pytest.mark.parametrize(
    ("to", "data", "message"),
    [
        ("partnr", {}, "'partnr', which is no agent or fleet. Did you mean 'partner'"),
        ("iso", {}, "'iso', which is no agent or fleet"),
        (["partner"], {}, "which is no agent or fleet"),
        ("partner", {"to": "a"}, "keeps the key 'to'"),
        ("partner", {"mw": math.nan}, "not fit for JSON"),
        ("partner", {"until": at(2)}, "not fit for JSON: datetime"),
        ("partner", {"callback": print}, "not fit for JSON"),
    ],
)
def test_a_message_that_cannot_be_sent_is_refused_at_the_users_line(on_tape, to, data, message):
    with pytest.raises(InputError, match=rf"(?s)'a' at 2021-03-01 00:00.*{message}.*test_messages\.py, line"):
        on_tape(a=Listener(opening=lambda view: view.send(to, **data)), partner=Listener())


def test_a_message_to_an_agent_with_no_on_event_is_warned_of(on_tape):
    run = on_tape(a=Listener(opening=lambda view: view.send("b")), b="band")
    (warning,) = run.manifest["warnings"]
    assert "'b' was sent a message that it cannot hear" in warning


def test_a_strategy_needs_no_on_event_to_send(on_tape):
    class Crier(Strategy):
        def settled(self, view):
            view.send("b")

    recipient = Listener()
    on_tape(a=Crier, b=recipient)
    assert [event.time for event in recipient.heard] == [at(24)]


def test_the_log_leads_from_a_trip_through_a_message_and_a_wake_up_to_the_bids(simulate):
    def pass_on(view, event):
        view.send("partner", lost_mw=event.data["lost_mw"])

    def act_later(view, event):
        if event.kind == "wake":
            return [Bid.sell(event.data["lost_mw"] / 10)]
        view.wake_at(view.time + timedelta(minutes=7), **event.data)
        return None

    agents = {
        "watcher": battery(Listener("unit_tripped", answer=pass_on)),
        "partner": battery(Listener(answer=act_later)),
    }
    run = simulate(grid=town(at(3, 15)), market=HOURLY, agents=agents)
    chain = run.events(chain=int(run.events(kind="wake").seq.item()))
    assert list(zip(chain.time, chain.kind, chain.actor, strict=True)) == [
        (at(3, 15), "unit_tripped", "big"),
        (at(3, 15), "message", "watcher"),
        (at(3, 22), "wake", "partner"),
        (at(3, 22), "bids_submitted", "partner"),
    ]
    assert chain.cause.tolist()[1:] == chain.seq.tolist()[:-1]


def test_a_long_exchange_that_ends_may_be_held_in_every_interval(on_tape):
    class Haggler(Strategy):
        def real_time(self, view):
            if view.asset.name == "a":
                view.send("b", left=99)

        def on_event(self, view, event):
            if event.data["left"]:
                view.send(event.actor, left=event.data["left"] - 1)

    assert len(on_tape(a=Haggler, b=Haggler).events(kind="message")) == 24 * 100


@pytest.mark.parametrize(("replies", "limit"), [(1, "rounds of replies"), (50, "deliveries")])
def test_an_endless_exchange_within_one_instant_is_stopped(on_tape, replies, limit):
    def reply(view, event):
        for _ in range(replies):
            view.send(event.actor)

    message = rf"Agent '[ab]' at 2021-03-01 00:00:00.*endless exchange.*{limit}.*reply later"
    with pytest.raises(InputError, match=message):
        on_tape(a=Listener(opening=lambda view: view.send("b"), answer=reply), b=Listener(answer=reply))
