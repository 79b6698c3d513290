from datetime import datetime, timedelta

import pyarrow.parquet as pq
import pytest
from histories import HOURLY, differing, on_a_tape, small_grid, stop_after

from gridbid.experiments import Scenario, fork, resume, run
from gridbid.experiments.report.figures.grid import grid_map
from gridbid.experiments.runs.layout import table_file
from gridbid.grid.support.errors import InputError
from support import START, column, figure

DAY_3 = datetime(START.year, START.month, START.day) + timedelta(days=2)
OVER_MIDNIGHT = {"unit": "cheap", "start": DAY_3 - timedelta(minutes=50), "hours": 30}
AGENTS = {
    "b": {"kind": "storage", "bus": 3, "initial_mwh": 50},
    "g": {"kind": "generator", "bus": 2},
    "v": {"kind": "vpp", "bus": 2},
}
SCENARIO = small_grid(4, AGENTS, [OVER_MIDNIGHT])
CHANGES = {
    "seed": {"seed": 2},
    "strategy": {"agents.b.strategy": "band", "agents.b.params": {"low": 31, "high": 60}},
    "params": {"agents.b.params.margin": 500},
    "rules": {"market.offer_cap": 50, "market.security": "n-1"},
    "rating": {"grid.ratings_mw": {"1-3": 60}},
    "outages": {"grid.forced_outages": False, "grid.outages": [{"line": "1-3", "start": DAY_3, "hours": 30}]},
    "added": {"agents.a": {"kind": "storage", "bus": 1}, "agents.w": {"kind": "wind", "bus": 2}},
    "resized": {"agents.b.power_mw": 10, "agents.b.energy_mwh": 300},
}


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    return run(SCENARIO, tmp_path_factory.mktemp("parent"))


def awards(run, day):
    sql = (
        "SELECT agent, time, mw FROM dispatch WHERE market = 'da' AND time::DATE = ? AND mw != 0 ORDER BY ALL"
    )
    return run.database.rows(sql, [START + timedelta(days=day - 1)])


@pytest.mark.parametrize("day", [1, 4])
def test_a_fork_with_no_change_equals_its_parent(parent, tmp_path, day):
    assert not differing(fork(parent, day, tmp_path, scenario=SCENARIO), parent)


@pytest.mark.parametrize("day", [1, 3])
def test_a_change_that_has_no_effect_leaves_every_table_as_it_was(parent, tmp_path, day):
    branch = fork(parent, day, tmp_path, {"market.gap": 0.1}, scenario=SCENARIO)
    assert branch.manifest["forks"][0]["changes"] == {"market.gap": 0.1}
    assert not differing(branch, parent)


@pytest.mark.parametrize("name", CHANGES)
def test_the_past_and_the_days_awards_stand_and_the_future_differs(parent, tmp_path, name):
    branch = fork(parent, 3, tmp_path, CHANGES[name], scenario=SCENARIO)
    assert not differing(branch, parent, days=2)
    assert awards(branch, 3) == awards(parent, 3) != []
    assert {("dispatch", 4), ("bids", 4)} & set(differing(branch, parent))
    assert (audit := branch.audit()).passed, audit
    returned = "SELECT min(time) FROM events WHERE kind = 'unit_returned' AND actor = 'cheap' AND time >= ?"
    assert figure(branch, returned, DAY_3) == figure(parent, returned, DAY_3) > DAY_3 + timedelta(hours=29)
    assert column(branch, "SELECT seq FROM events") == list(
        range(figure(branch, "SELECT count(*) FROM events"))
    )


@pytest.mark.parametrize(("name", "counted"), [("resized", []), ("added", ["b"]), ("strategy", ["b"])])
def test_cycles_are_counted_only_for_storage_that_had_one_size_throughout(parent, tmp_path, name, counted):
    branch = fork(parent, 4, tmp_path, CHANGES[name], scenario=SCENARIO)
    assert [each.name for each in branch.summary().storage] == counted


def test_the_map_holds_no_day_to_another_days_rating(parent, tmp_path):
    def limits_mw(run):
        drawn = grid_map(run, [DAY_3])
        return {line: mw for line, mw in zip(drawn.lines, drawn.limit_mw, strict=True) if mw > 0}

    assert limits_mw(parent)["1-3"] == 150
    assert limits_mw(fork(parent, 4, tmp_path / "a", CHANGES["seed"], scenario=SCENARIO)) == limits_mw(parent)
    assert "1-3" not in limits_mw(fork(parent, 4, tmp_path / "b", CHANGES["rating"], scenario=SCENARIO))


def test_the_first_days_awards_stand_too(parent, tmp_path):
    branch = fork(parent, 1, tmp_path, CHANGES["rating"] | {"days": 2}, scenario=SCENARIO)
    assert awards(branch, 1) == awards(parent, 1)
    assert awards(branch, 2) != awards(parent, 2)
    assert (audit := branch.audit()).passed, audit


@pytest.mark.parametrize(("day", "limit_mw"), [(2, 60.0), (3, 100.0), (4, 150.0)])
def test_the_audit_holds_each_day_of_a_fork_to_its_own_settings(parent, tmp_path, day, limit_mw):
    branch = fork(parent, 3, tmp_path, CHANGES["rating"], scenario=SCENARIO)
    flows = pq.ParquetFile(file := table_file(tmp_path, "flows", day)).read().to_pandas()
    flows.loc[flows.line == "1-3", "limit_mw"] = limit_mw
    flows.to_parquet(file)
    found = {(x.check, x.subject, x.time.day) for x in branch.audit().violations}
    assert found == {("line limits", "1-3", day)}


def test_a_fork_is_resumed_extended_and_forked(parent, tmp_path):
    changes = CHANGES["seed"] | CHANGES["added"] | CHANGES["strategy"]
    whole, own = (
        fork(parent, 3, tmp_path / "whole", changes | {"days": 5}, scenario=SCENARIO),
        SCENARIO.changed(changes),
    )
    with pytest.raises(KeyboardInterrupt):
        fork(parent, 3, tmp_path / "stopped", changes, scenario=SCENARIO, on_day=stop_after(2))
    resume(tmp_path / "stopped", scenario=own)
    assert not differing(resume(tmp_path / "stopped", 5, scenario=own), whole)
    assert not differing(fork(whole, 4, tmp_path / "same", scenario=own), whole)
    again = fork(whole, 4, tmp_path / "again", {"seed": 3}, scenario=own)
    assert not differing(again, whole, days=3)
    assert (audit := again.audit()).passed, audit
    assert [(x["day"], x["scenario_before"]["seed"]) for x in again.manifest["forks"]] == [(3, 1), (4, 2)]
    with pytest.raises(InputError, match="fork the run that it came from"):
        fork(whole, 2, tmp_path / "early", scenario=own)


@pytest.mark.parametrize("design", ["tape", "tariff"])
def test_a_fleet_grows_under_the_other_designs(tmp_path, design):
    fleet = {"m": {"kind": "storage", "bus": 3, "count": 2}}
    on_tape = Scenario(days=3, market={"design": "tape", **HOURLY}, agents=fleet)
    scenario = on_tape if design == "tape" else small_grid(3, fleet, design=design)
    parent = run(scenario, tmp_path / "parent")
    changes = {"agents.m.count": 3, "agents.a": {"kind": "storage", "bus": 3}}
    branch = fork(parent, 2, tmp_path / "fork", changes, scenario=scenario)
    meter = "SELECT mw FROM dispatch WHERE market = 'meter' AND agent = ? ORDER BY time"
    assert len(column(branch, meter, "m-3")) == 48
    assert (audit := branch.audit()).passed, audit
    assert column(branch, meter, "m-1")[:48] == column(parent, meter, "m-1")[:48]


@pytest.mark.parametrize(
    ("day", "changes", "message"),
    [
        (0, {}, "from day 1 to 4"),
        (5, {"days": 6}, "gridbid resume"),
        (3, {"days": 2}, "before day 3"),
        (3, {"sed": 2}, "seed"),
        (3, {"start": "2021-03-02"}, "start cannot change"),
        (3, {"market.real_time_minutes": 15}, "one length of interval"),
        (3, {"market.commitment": "fast"}, "market.commitment cannot change"),
        (3, {"grid.remove_lines": ["1-2"]}, "grid.outages can take one out"),
        (3, {"grid.outages": [OVER_MIDNIGHT | {"hours": 1}]}, "before day 3 begins"),
        (3, {"agents.b.count": 0}, "awards must be settled"),
        (3, {"agents.b.bus": 1}, "kind or bus"),
        (1, {"agents.b.energy_mwh": 40, "agents.b.initial_mwh": 0}, "holds 50 MWh"),
        (3, {"agents.g.power_mw": 5}, "commitment for that day stands"),
        (3, {"agents.h": {"kind": "generator", "bus": 1}}, "new generator"),
        (3, {"agents.v.power_mw": 5}, "queues"),
    ],
)
def test_what_cannot_be_done_soundly_is_refused_with_the_reason(parent, tmp_path, day, changes, message):
    with pytest.raises(InputError, match=message):
        fork(parent, day, tmp_path / "fork", changes, scenario=SCENARIO)
    assert not (tmp_path / "fork").exists()


def test_a_run_is_never_written_over(tmp_path):
    parent = run(on_a_tape(1), tmp_path)
    with pytest.raises(InputError, match="never written over"):
        fork(parent, 1, tmp_path)
