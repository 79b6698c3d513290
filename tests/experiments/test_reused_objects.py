"""Strategy objects that are passed from Python, and so can carry state between runs and agents."""

import threading

import pytest
from histories import HOURLY, on_a_tape, stopped

from gridbid.agents import Strategy
from gridbid.experiments import fork, resume, run
from gridbid.market import Bid

REMEDY = "pass its class and params, or a new object"


class Counter(Strategy):
    def __init__(self):
        self.mw = 1
        self.calls = 0

    def real_time(self, view):
        self.calls += 1
        return [Bid.sell(self.mw)]


class SlottedCounter(Counter):
    __slots__ = ("calls",)


class Appender(Strategy):
    def __init__(self):
        self.calls = []

    def real_time(self, view):
        self.calls.append(view.time)


class Steady(Strategy):
    def __init__(self):
        self.sizes_mw = {"usual": [1.0]}

    def real_time(self, view):
        return [Bid.sell(self.sizes_mw["usual"][0])]


class SteadyWithALock(Steady):
    def __init__(self):
        super().__init__()
        self.lock = threading.Lock()


@pytest.fixture
def warnings_of(simulate):
    """The warnings of a day on a tape, with a battery for each of the given tables of keys."""

    def warnings(**tables):
        agents = {name: {"kind": "storage", **keys} for name, keys in tables.items()}
        return simulate(days=1, market={"design": "tape", **HOURLY}, agents=agents).manifest["warnings"]

    return warnings


@pytest.mark.parametrize("cls", [Counter, SlottedCounter, Appender])
def test_a_run_warns_of_an_object_that_an_earlier_run_changed(warnings_of, cls):
    strategy = cls()
    assert not warnings_of(first={"strategy": strategy})
    (warning,) = warnings_of(second={"strategy": strategy})
    assert "agents.second.strategy is an object that an earlier run changed (calls)" in warning
    assert REMEDY in warning
    assert not warnings_of(second={"strategy": cls()})


def test_the_object_is_read_after_a_run_and_trained_over_many(tmp_path):
    strategy = Counter()
    scenario = on_a_tape(1, strategy=strategy)
    run(scenario, tmp_path / "first")
    assert strategy.calls == 24
    run(scenario, tmp_path / "second")
    assert strategy.calls == 48


def test_a_run_that_was_interrupted_has_changed_the_object_too(warnings_of, tmp_path):
    strategy = Counter()
    stopped(on_a_tape(2, strategy=strategy), tmp_path / "stopped", 1)
    (warning,) = warnings_of(b={"strategy": strategy})
    assert "an earlier run changed" in warning


def test_there_is_no_warning_once_the_user_has_reset_the_object(warnings_of):
    strategy = Counter()
    warnings_of(b={"strategy": strategy})
    strategy.calls = 0
    strategy.mw = 2  # the user's own change
    assert not warnings_of(b={"strategy": strategy})


@pytest.mark.parametrize(
    "keys", [{"strategy": Counter}, {"strategy": Counter(), "count": 2}, {"strategy": Steady()}]
)
def test_there_is_no_warning_for_a_class_a_fleet_or_an_object_that_never_changes(warnings_of, keys):
    assert not warnings_of(b=keys)
    assert not warnings_of(b=keys)


def test_what_cannot_be_pickled_is_not_taken_for_a_change(warnings_of):
    strategy = SteadyWithALock()
    (unsaved,) = warnings_of(b={"strategy": strategy})
    assert "self.lock cannot be pickled" in unsaved
    assert warnings_of(b={"strategy": strategy}) == [unsaved]


def test_there_is_no_warning_when_a_checkpoint_gives_the_object_its_state(tmp_path):
    strategy = Counter()
    scenario = on_a_tape(2, strategy=strategy)
    resumed = resume(stopped(scenario, tmp_path / "run", 1), scenario=scenario)
    forked = fork(resumed, 2, tmp_path / "fork", {"seed": 2}, scenario=scenario)
    assert not resumed.manifest["warnings"]
    assert not forked.manifest["warnings"]
    assert strategy.calls == 48


def test_a_resume_without_checkpoints_warns_that_the_object_has_run_on(tmp_path):
    scenario = on_a_tape(2, strategy=Counter()).changed({"checkpoints": False})
    resumed = resume(stopped(scenario, tmp_path, 1), scenario=scenario)
    assert "an earlier run changed (calls)" in resumed.manifest["warnings"][-1]


def test_a_run_warns_of_an_object_that_two_agents_share(warnings_of):
    strategy = Counter()
    (warning,) = warnings_of(east={"strategy": strategy}, west={"strategy": strategy})
    assert "'east' and 'west' share one strategy object" in warning
    assert REMEDY in warning
    assert strategy.calls == 48
    assert not warnings_of(east={"strategy": Counter()}, west={"strategy": Counter()})
