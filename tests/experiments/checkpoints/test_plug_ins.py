"""The saved state of users' strategies: slots, and large tables."""

import shutil
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from histories import differing, on_a_tape, stopped

from gridbid.agents import Strategy
from gridbid.experiments import fork, resume, run
from gridbid.experiments.runs.layout import CHECKPOINTS
from gridbid.market import Bid
from support import column

COUNTS = "SELECT value FROM states WHERE name = 'count' ORDER BY time"
ROWS = 10_000
TABLE_BYTES = ROWS * 4 * 8  # random numbers, which hardly compress


class Counting(Strategy):
    """A subclass's `count` gives 1, 2, 3 and so on, from state that it keeps in its own way."""

    def real_time(self, view):
        count = self.count()
        view.record("count", count)
        return [Bid.buy(count / 100)]


class Slotted(Counting):
    __slots__ = ("calls",)

    def __init__(self):
        self.calls = 0

    def count(self):
        self.calls += 1
        return self.calls


class Mixed(Slotted):
    """It has an inherited slot, a private slot of its own, and an attribute in its dictionary."""

    __slots__ = ("__doubled",)

    def __init__(self):
        super().__init__()
        self.__doubled = 0
        self.tripled = 0

    def count(self):
        self.__doubled += 2
        self.tripled += 3
        return 2 * super().count() + self.__doubled - self.tripled


class Unset(Counting):
    """One slot is set from the second day. The other is set only on the first."""

    __slots__ = ("early", "late")

    def __init__(self):
        self.early = 0

    def count(self):
        if hasattr(self, "early"):
            self.early += 1
            return self.early
        self.late = getattr(self, "late", 24) + 1
        return self.late

    def settled(self, view):
        if hasattr(self, "early"):
            del self.early


@dataclass(slots=True)
class Data(Counting):
    calls: int = 0

    def count(self):
        self.calls += 1
        return self.calls


@dataclass(slots=True)
class InheritedData(Data):
    bids: list = field(default_factory=list)  # a Bid is not plain data, so this one is pickled

    def count(self):
        self.bids.append(Bid.buy(1))
        self.calls += 2
        return self.calls - len(self.bids)


@dataclass(slots=True, frozen=True)
class FrozenData(Counting):
    calls: list = field(default_factory=list)

    def count(self):
        self.calls.append(None)
        return len(self.calls)


@pytest.mark.parametrize("strategy", [Slotted, Mixed, Unset, Data, InheritedData, FrozenData])
def test_slots_are_resumed_and_forked(tmp_path, strategy):
    scenario = on_a_tape(3, strategy=strategy)
    unbroken = run(scenario, tmp_path / "unbroken")
    resumed = resume(stopped(scenario, tmp_path / "resumed", 1), scenario=scenario)
    forked = fork(resumed, 3, tmp_path / "fork", scenario=scenario)
    for later in (resumed, forked):
        assert not later.manifest["warnings"]
        assert column(later, COUNTS) == list(range(1, 73))
        assert not differing(later, unbroken)


class Tabled(Counting):
    """It counts in a small attribute beside a table that never changes."""

    def __init__(self):
        self.calls = 0
        self.table = pd.DataFrame(np.random.default_rng(1).random((ROWS, 4)), columns=list("abcd"))
        self.table.loc[0, "a"] = 0.0

    def count(self):
        self.calls += 1
        return self.calls + self.table.loc[0, "a"]


class TabledWithText(Tabled):
    """Its numbers are Python's strings, which lie in the pickle itself and not in an array."""

    def __init__(self):
        super().__init__()
        self.table["b"] = self.table["b"].map(float.hex).astype(object)


class ChangedInPlace(Tabled):
    def count(self):
        self.table.loc[0, "a"] += 1
        return self.table.loc[0, "a"]


class Replaced(Tabled):
    def count(self):
        self.table = self.table + 1
        return self.table.loc[0, "a"]


class Aliased(Tabled):
    """It writes through one name and reads through another."""

    def __init__(self):
        super().__init__()
        self.tables = {"same": self.table}

    def count(self):
        self.table.loc[0, "a"] += 1
        return self.tables["same"].loc[0, "a"]


@pytest.mark.parametrize("strategy", [Tabled, TabledWithText])
def test_a_table_that_never_changes_is_saved_once(tmp_path, strategy):
    run(on_a_tape(6, strategy=strategy), tmp_path)
    largest, *others = sorted(
        (file.stat().st_size for file in (tmp_path / CHECKPOINTS).iterdir()), reverse=True
    )
    assert largest > 0.9 * TABLE_BYTES
    assert len(others) >= 6
    assert sum(others) < 0.1 * TABLE_BYTES


@pytest.mark.parametrize("strategy", [Tabled, TabledWithText, ChangedInPlace, Replaced, Aliased])
def test_a_table_comes_back_as_it_was_even_when_the_parent_run_is_gone(tmp_path, strategy):
    scenario = on_a_tape(4, strategy=strategy)
    parent = resume(stopped(scenario, tmp_path / "parent", 2), scenario=scenario)
    assert column(parent, COUNTS) == list(range(1, 97))
    same = fork(parent, 4, tmp_path / "same", scenario=scenario)
    changed = fork(parent, 3, tmp_path / "changed", {"seed": 2}, scenario=scenario)
    shutil.rmtree(parent.path)

    from_copied_checkpoint = fork(same, 2, tmp_path / "earlier", scenario=scenario)
    from_own_checkpoint = fork(changed, 4, tmp_path / "later", scenario=scenario.changed({"seed": 2}))
    for later in (same, changed, from_copied_checkpoint, from_own_checkpoint):
        assert not later.manifest["warnings"]
        assert column(later, COUNTS) == list(range(1, 97))
