"""Choosing events, following their chains, and putting them into words."""

import json
import re
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridbid.agents import Strategy
from gridbid.experiments import Scenario, run
from gridbid.experiments.runs.events import sentence
from gridbid.experiments.runs.events.sentences import SENTENCES
from gridbid.experiments.runs.layout import TABLES
from gridbid.grid import InputError
from gridbid.grid.case import ReserveNeed
from support import START, case, site, unit

ROOT = Path(__file__).parents[3]


class Jumpy(Strategy):
    def react(self, view):
        if view.price > 40:
            view.log("alarmed", price=view.price)
            return 5.0
        return None


def scenario():
    units = [unit("big", 1, 10, 100, reserve_products=()), unit("spare", 2, 50, 200)]
    needs = (ReserveNeed("spinning", fixed_mw=90),)
    grid = case(units, [site("town", "load", 2, 80, days=2)], [(1, 2, 100)], reserves=needs)
    outages = [{"unit": "big", "start": f"{START} 23:15:00", "hours": 1}]
    outages.append({"line": "1-2", "start": "2021-03-02 05:00:00", "hours": 1})
    agents = {"b": {"kind": "storage", "bus": 1, "count": 2, "strategy": Jumpy}}
    keys = {"grid": {"case": grid, "outages": outages}, "market": {"real_time_minutes": 60}}
    return Scenario(days=2, agents=agents, **keys)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    return run(scenario(), tmp_path_factory.mktemp("events") / "run")


def test_a_chain_runs_from_a_trip_to_the_reactions(days):
    (call,) = days.events(kind="reserve_called").seq
    chain = ["unit_tripped", "reserve_called", "prices_broadcast", *["reacted", "alarmed"] * 2]
    found = days.events(chain=call)
    assert found.kind.tolist() == chain
    # From an effect, the way back passes over its siblings. From the trip, it reaches the next day.
    assert days.events(chain=int(found.seq[3])).kind.tolist() == chain[:4]
    assert "unit_returned" in days.events(chain=call - 1, since="2021-03-02").kind.tolist()


@pytest.mark.parametrize(
    ("since", "until", "first", "last"),
    [
        (None, "2021-02-28", "2021-02-28 10:00", "2021-02-28 13:30"),
        (START, START, "2021-03-01 00:00", "2021-03-01 23:15"),
        ("2021-03-02", "2021-03-02 0:00", "2021-03-02 00:00", "2021-03-02 00:00"),
        ("2021-03-03", date.max, "2021-03-03 00:00", "2021-03-03 00:00"),
    ],
)
def test_a_span_keeps_every_event_in_it_whichever_file_holds_it(days, since, until, first, last):
    everything = days.query("FROM events ORDER BY seq")
    expected = everything[everything.time.between(first, last)].seq.tolist()
    assert expected and days.events(since=since, until=until).seq.tolist() == expected


def test_filters_take_fleets_and_a_strategys_kinds(days):
    assert set(days.events(agent="b", kind="alarmed").actor) == {"b-1", "b-2"}
    assert days.events(kind="tariff_announced").empty


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": ["scarcity", "alarm"]}, "Did you mean 'alarmed'"),
        ({"agent": "sprae"}, "Did you mean 'spare'"),
        ({"since": "2021-03-02", "until": "2021-03-01"}, "Swap them"),
        ({"until": "2021-03-01 12:00Z"}, "has a zone"),
        ({"chain": 10**30}, "has no event"),
    ],
)
def test_a_mistaken_filter_gets_its_remedy(days, keys, message):
    with pytest.raises(InputError, match=message):
        days.events(**keys)


def test_a_run_can_be_read_while_it_goes(tmp_path):
    seen = []
    run(
        scenario(),
        tmp_path / "run",
        on_day=lambda so_far: seen.append(len(so_far.events(kind="day_settled"))),
    )
    assert seen == [0, 1, 2]


def test_built_in_kinds_have_sentences_and_others_a_default(days):
    said = {x.kind: sentence(x.kind, x.actor, json.loads(x.data)) for x in days.events()[::-1].itertuples()}
    assert said["unit_tripped"] == "big tripped from 80 MW, and is out until 2021-03-02 00:15:00."
    assert said["line_tripped"].endswith("The grid is in 2 islands.")
    assert [text for text in said.values() if " logged " in text] == ["b-1 logged alarmed: price = 50."]


def test_a_message_is_in_the_log_of_its_recipients_and_in_the_chain_from_a_trip_to_a_wake_up(simulate):
    class Watcher(Strategy):
        listens = ("unit_tripped",)

        def on_event(self, view, event):
            view.send("crew", lost_mw=round(event.data["lost_mw"]))
            view.send("crew-2")

    class Crew(Strategy):
        def on_event(self, view, event):
            if event.kind == "message" and not event.data:
                view.wake_at(view.time + timedelta(minutes=7), why="check")

    grid = case([unit("big", 1, 10, 100), unit("spare", 1, 50, 200)], [site("town", "load", 1, 80)])
    outage = {"unit": "big", "start": f"{START} 12:15:00", "hours": 1}
    battery = {"kind": "storage", "bus": 1}
    agents = {"watcher": battery | {"strategy": Watcher}, "crew": battery | {"strategy": Crew, "count": 2}}
    done = simulate(grid={"case": grid, "outages": [outage]}, market={"real_time_minutes": 60}, agents=agents)

    def said(**filters):
        return [sentence(x.kind, x.actor, json.loads(x.data)) for x in done.events(**filters).itertuples()]

    to_fleet = "watcher sent a message to crew: lost_mw = 80."
    to_member = "watcher sent a message to crew-2."
    assert said(chain=int(done.events(kind="wake").seq[0])) == [
        "big tripped from 80 MW, and is out until 2021-03-01 13:15:00.",
        to_member,
        'crew-2 woke at the time that it had asked for: why = "check".',
    ]
    for agent in ("watcher", "crew", "crew-2"):
        assert said(agent=agent, kind="message") == [to_fleet, to_member]
    assert (said(agent="crew-1", kind="message"), said(agent="town", kind="message")) == ([to_fleet], [])
    (heard,) = done.explain(f"{START} 12:00", agent="crew-1").events
    assert to_fleet in heard


VALUES = st.recursive(st.none() | st.integers() | st.floats() | st.text(max_size=3), st.lists, max_leaves=3)
KEYS = st.sampled_from(["mw", "cost", "short", "market", "low", "high", "units", "line", "day", "bidders"])


@given(st.sampled_from(list(SENTENCES)), st.dictionaries(KEYS, VALUES))
def test_a_strategy_may_log_anything_under_any_kind(kind, data):
    assert sentence(kind, "x", data).endswith(".")


def test_the_reference_has_every_table_column_and_kind():
    page = (ROOT / "docs/tables.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^#)", page, re.DOTALL | re.MULTILINE))
    assert set(sections) == set(TABLES)
    for table, columns in TABLES.items():
        cells = " ".join(re.findall(r"^\| (`.*?) \|", sections[table], re.MULTILINE))
        assert sorted(re.findall(r"`(\w+)`", cells)) == sorted(columns), table
    kinds = page.partition("## Event kinds")[2]
    assert set(re.findall(r"^\| `(\w+)` \|", kinds, re.MULTILINE)) == set(SENTENCES)
    source = "".join(
        x.read_text("utf-8") for name in ("market", "agents") for x in (ROOT / name).rglob("*.py")
    )
    assert set(SENTENCES) >= set(re.findall(r'(?:\.emit|view\.log|\._switch)\(\s*"(\w+)"', source))
