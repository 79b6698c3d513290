"""Stored runs of every design and strategy go on as their release did. Never make them again to pass."""

import json
import shutil
from pathlib import Path

import pytest

from gridbid.experiments import compare, fork, open_run, open_sweep, resume, sweep
from gridbid.grid import InputError
from gridbid.market import Rule
from support import column

HOME = Path(__file__).with_name("format-1")
RUNS = ("tape", "tariff", "reserve-call", "fork")
SLOW_RUNS = ("tape", "reserve-call", "fork", "slots")
REVENUE = "SELECT account, sum(amount) FROM ledger GROUP BY 1"


@pytest.fixture
def home(tmp_path):
    return shutil.copytree(HOME, tmp_path / "a copy")


def assert_ends_as_released(run, name):
    released = json.loads((HOME / name / "revenue.json").read_bytes())
    assert dict(run.database.rows(REVENUE)) == pytest.approx(released, rel=1e-6, abs=1e-4)
    assert run.audit().passed, run.audit()


@pytest.mark.parametrize("name", [*RUNS, "slots"])
def test_it_is_read_audited_and_reported(home, name):
    stored = open_run(home / name / "run")
    agent = stored.table("agents").agent[0]
    assert stored.summary().days == 2
    assert len(stored.table("dispatch")) > 48
    assert all(stored.table(table).columns.size for table in stored.tables)
    assert stored.explain("2021-03-02 12:00", agent=agent).agent == agent
    assert stored.audit().passed, stored.audit()
    assert agent in stored.report().read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RUNS)
def test_it_is_resumed_from_its_checkpoint(home, name):
    resumed = resume(home / name / "run")
    assert not [warning for warning in resumed.manifest["warnings"] if "run again" in warning]
    assert_ends_as_released(resumed, name)


@pytest.mark.parametrize("name", RUNS)
def test_it_is_forked_with_no_change(home, name, tmp_path):
    assert_ends_as_released(fork(home / name / "run", 3, tmp_path / "fork"), name)


def test_slots_that_were_not_saved_are_recovered_by_running_the_days_again(home):
    resumed = resume(home / "slots" / "run")
    assert (
        "did not save the slots of Rising. The days from 1 are run again" in resumed.manifest["warnings"][0]
    )
    assert_ends_as_released(resumed, "slots")


def test_a_fork_says_that_slots_which_were_not_saved_start_afresh(home, tmp_path):
    forked = fork(home / "slots" / "run", 3, tmp_path / "fork")
    assert "slots of Rising. It starts afresh" in forked.manifest["warnings"][0]
    bids_mw = column(forked, "SELECT mw FROM bids ORDER BY time")
    assert bids_mw == pytest.approx([0.01 * (hour + 1) for hour in (*range(48), *range(72))])


@pytest.mark.parametrize(
    "name", ["tariff", *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW_RUNS)]
)
def test_it_is_extended_and_forked_with_a_new_agent(home, name, tmp_path):
    bus = open_run(home / name / "run").table("agents").bus[0]
    newcomer = {"agents.a newcomer": {"kind": "storage", "bus": int(bus), "power_mw": 1}, "days": 4}
    forked = fork(home / name / "run", 3, tmp_path / "fork", newcomer)
    extended = resume(home / name / "run", days=6)
    for run, days in ((forked, 4), (extended, 6)):
        assert run.summary().days == days
        assert run.audit().passed, run.audit()
        assert run.report().is_file()


class StandingCharge(Rule):
    def settle(self, day):
        yield day.charge("standing", mwh=day.meter_mwh * 0 + 1, price=2)


@pytest.mark.parametrize("name", RUNS)
def test_it_is_forked_with_a_users_rule(home, name, tmp_path):
    changes = {"market.rules.standing.rule": StandingCharge, "days": 3}
    forked = fork(home / name / "run", 3, tmp_path / "fork", changes)
    intervals = 24 * 60 // forked.manifest["scenario"]["market"]["real_time_minutes"]
    charged = column(forked, "SELECT sum(amount) FROM ledger WHERE account = 'iso:standing'")
    assert charged == [2 * intervals * len(forked.table("agents"))]
    assert forked.audit().passed, forked.audit()


def test_it_takes_the_new_make_whole_a_day_after_it_is_forked(home, tmp_path):
    changes = {"market.rules.make_whole_as_bid.enabled": False, "market.rules.deviation_charge.enabled": True}
    with pytest.raises(InputError, match="format 1 did not save that day's offers"):
        fork(home / "reserve-call" / "run", 3, tmp_path / "at-once", changes)
    unchanged = fork(home / "reserve-call" / "run", 3, tmp_path / "unchanged", {"days": 4})
    changed = fork(unchanged, 4, tmp_path / "changed", changes)
    assert "make_whole" in [rule["name"] for rule in changed.manifest["rules"]]
    assert changed.audit().passed


def test_a_kept_view_and_bid_come_back(home):
    resumed = resume(home / "tariff" / "run")
    gaps_hours = column(resumed, "SELECT value FROM states WHERE name = 'hours_since'")
    bids_mw = column(resumed, "SELECT mw FROM bids WHERE agent = 'keeper' ORDER BY time")
    assert gaps_hours == [1] * 119
    assert bids_mw == pytest.approx([0.005 * (hour + 1) for hour in range(120)])


def test_a_stored_sweep_is_compared_and_gains_a_seed(home):
    folder = home / "sweep" / "run"
    assert len(open_sweep(folder).query("SELECT DISTINCT run FROM prices")) == 2
    grown = sweep(home / "sweep", folder, vary={"agents.first.power_mw": [10, 20]}, seeds=2, jobs=1)
    assert not grown.failures
    assert len(grown.query("SELECT DISTINCT run FROM payments UNION SELECT DISTINCT run FROM agents")) == 4
    assert "20" in str(compare(folder))
