"""A checkpoint's keys and version, and runs that save no checkpoints."""

import zlib
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest
from histories import differing, on_a_tape, small_grid, stopped

from gridbid.agents import Strategy
from gridbid.experiments import fork, open_run, resume, run
from gridbid.experiments.checkpoints import plain
from gridbid.experiments.checkpoints.checkpoints import Checkpoints
from gridbid.experiments.checkpoints.store import Store
from gridbid.experiments.runs.layout import checkpoint_file
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError


class Listener(Strategy):
    def on_event(self, view, event):
        return None


def fixed_keys(state):
    """The path to each dictionary whose keys are fixed, and are not days, events or a user's attributes."""
    market = ("simulation", "market")
    listener = ("simulation", "agents", "listener")
    yield from [(), ("simulation",), market, (*market, "positions", "energy_mw")]
    yield from ((*market, part) for part in state["simulation"]["market"])
    if "tariff" in state["simulation"]["market"]:
        yield (*market, "tariff", "announced", 1)
    yield from [listener[:-1], listener, (*listener, "asset"), (*listener, "events")]
    yield from [(*listener, "events", "bids"), ("strategies",), ("strategies", "learner"), ("rules",)]
    yield ("strategies", "learner", "state")
    yield from (("rules", name, "state") for name in state["rules"])


@pytest.mark.parametrize("design", ["nodal", "tariff"])
def test_every_missing_or_unknown_key_is_refused_by_name(tmp_path, design):
    agents = {
        "listener": {"kind": "storage", "bus": 3, "strategy": Listener},
        "learner": {"kind": "generator", "bus": 2, "strategy": "roth_erev"},
    }
    scenario = small_grid(2, agents, design=design)
    state, _ = Store(run(scenario, tmp_path).path).load(1)
    checkpoints = Checkpoints(tmp_path, Simulation(scenario))
    checkpoints.restore(checkpoints.unpickled(deepcopy(state)))
    for path in fixed_keys(state):
        for key in [*reduce(getitem, path, state), "surplus"]:
            edited = deepcopy(state)
            part = reduce(getitem, path, edited)
            if key == "surplus":
                part[key] = 0
            else:
                del part[key]
            with pytest.raises(InputError, match=f"(lacks|has the unknown key) '{key}'"):
                checkpoints.restore(checkpoints.unpickled(edited))


def edit_state(folder, edit):
    store = Store(folder)
    state, _ = store.load(2)
    edit(state)
    store.write(store.pack(2, state))


def edit_file(folder, edit):
    file = checkpoint_file(folder, 2)
    content = plain.loads(zlib.decompress(file.read_bytes()))
    edit(content)
    file.write_bytes(zlib.compress(plain.dumps(content)))


@pytest.mark.parametrize(
    ("editor", "edit", "message"),
    [
        (edit_file, lambda content: content.pop("format_version"), "format version None"),
        (edit_file, lambda content: content.update(format_version=0), "format version 0"),
        (edit_file, lambda content: content.update(format_version=99), "format version 99"),
        (edit_file, lambda content: content.update(surplus=0), "unknown key 'surplus'"),
        (edit_state, lambda state: state.pop("rules"), "lacks 'rules'"),
        (edit_state, lambda state: state["simulation"]["market"].pop("telemetry"), "lacks 'telemetry'"),
        (edit_state, lambda state: state["strategies"]["b"].update(form="zipped"), "unknown form 'zipped'"),
    ],
)
def test_a_checkpoint_from_other_code_stops_a_resume_and_a_fork(tmp_path, editor, edit, message):
    folder = stopped(on_a_tape(3), tmp_path / "run", 2)
    editor(folder, edit)
    manifest = open_run(folder).manifest
    with pytest.raises(InputError, match=message):
        resume(folder)
    with pytest.raises(InputError, match=message):
        fork(folder, 3, tmp_path / "fork")
    assert open_run(folder).manifest == manifest
    assert not (tmp_path / "fork").exists()


def test_without_checkpoints_a_resume_runs_every_day_again_and_says_why(tmp_path):
    folder = stopped(on_a_tape(3).changed({"checkpoints": False}), tmp_path / "run", 2)
    assert [day for day in range(4) if checkpoint_file(folder, day).exists()] == [0]
    finished = resume(folder)
    (warning,) = finished.manifest["warnings"]
    assert "checkpoints = false. The days from 1 are run again" in warning
    assert not differing(finished, run(on_a_tape(3), tmp_path / "unbroken"))


def test_without_checkpoints_only_the_first_day_can_be_forked(tmp_path):
    parent = run(on_a_tape(2).changed({"checkpoints": False}), tmp_path / "parent")
    assert not parent.manifest["warnings"]
    with pytest.raises(InputError, match=r"checkpoints = false\. Fork at day 1, or .* checkpoints = true"):
        fork(parent, 2, tmp_path / "late")
    assert not differing(fork(parent, 1, tmp_path / "same"), parent)
    with_checkpoints = fork(parent, 1, tmp_path / "saving", {"checkpoints": True})
    assert not differing(fork(with_checkpoints, 2, tmp_path / "late"), parent)
