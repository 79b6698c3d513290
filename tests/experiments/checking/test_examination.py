import random
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from gridbid.agents import Strategy
from gridbid.experiments import check
from gridbid.experiments.cli import app
from gridbid.grid.support.errors import InputError
from gridbid.market import Bid


class Hourly(Strategy):
    slot_minutes = 60

    def real_time(self, view):
        return [Bid.sell(self.mw(view), price=30)]


def problems(strategy, kind="storage"):
    return dict(check(strategy, kind).findings)


def test_a_sound_strategy_with_chance_and_a_memory_passes():
    class Sound(Hourly):
        total = 0.0

        def mw(self, view):
            self.rng = view.rng
            self.total += self.rng.random()
            return self.total

    verdict = check(Sound())
    assert not verdict.findings
    assert {"an empty asset", "a full asset", "randomness", "a resume"} < set(verdict.trials)
    assert verdict.timings["real_time"].decisions == 8 * 3 * 24


def test_each_trial_finds_the_fault_that_only_it_provokes():
    class Brittle(Strategy):
        def day_ahead(self, view):
            if view.asset.stored_mwh in (0, view.asset.energy_mwh):
                yield Bid.sell(1)

        def react(self, view):
            assert view.day_ahead_prices().any()
            history = view.price_history()
            assert len(history) < 4 or history.std() > 0
            assert view.price < 1000
            return float("nan") if history.max() < 0 else None

    found = problems(Brittle)
    assert {"ordinary prices", "randomness", "a resume"}.isdisjoint(found) and len(found) == 7
    assert "needs hour=" in found["an empty asset"] and "needs hour=" in found["a full asset"]
    assert "it returned nan" in found["negative prices"]
    assert "history.std()" in found["flat prices"]
    assert "view.price < 1000" in found["spiking prices"]
    assert "'NoneType'" in found["no day-ahead market"]


class Global(Hourly):
    def mw(self, view):
        return random.random()


class Unseeded(Hourly):
    def mw(self, view):
        return np.random.default_rng().random()


class Seeded(Hourly):
    def __init__(self):
        self.dice = np.random.default_rng(0)

    def mw(self, view):
        return self.dice.random()


class Forgetful(Hourly):
    count = 0

    def mw(self, view):
        self.count += 1
        return self.count

    def get_state(self):
        return {}


class ForgetsItsSlot(Hourly):
    __slots__ = ("count",)

    def mw(self, view):
        self.count = getattr(self, "count", 0) + 1
        return self.count

    def get_state(self):
        return dict(vars(self))


class Locked(Hourly):
    def mw(self, view):
        self.lock = threading.Lock()
        return 1


@pytest.mark.parametrize(
    ("strategy", "trial", "message"),
    [
        (Global, "randomness", "the random module"),
        (Unseeded, "randomness", "first in real_time at 2021-03-01 00:00"),
        (Seeded, "randomness", "self.dice"),
        (Forgetful, "a resume", "first in real_time at 2021-03-02 00:00"),
        (ForgetsItsSlot, "a resume", "first in real_time at 2021-03-02 00:00"),
        (Locked, "a resume", "self.lock"),
    ],
)
def test_it_finds_what_would_not_repeat(strategy, trial, message):
    found = problems(strategy)
    assert list(found) == [trial] and message in found[trial]


def test_a_strategy_that_keeps_its_state_in_slots_passes():
    @dataclass(slots=True)
    class Slotted(Hourly):
        count: int = 0

        def mw(self, view):
            self.count += 1
            return self.count

    assert not problems(Slotted)


def test_a_generator_meets_the_same_prices():
    class Nervous(Strategy):
        def settled(self, view):
            prices = view.price_history()
            assert prices.max() > 0 and prices.max() < 1000 and np.ptp(prices) > 1e-6

    assert set(problems(Nervous, "generator")) == {
        f"{x} prices" for x in ("negative", "flat", "zero", "spiking")
    }


def test_a_strategy_that_needs_a_tariff_gets_one():
    class Wary(Strategy):
        needs = ("tariff",)

        def settled(self, view):
            assert view.price > -1

    assert list(problems(Wary)) == ["negative prices"]


def test_the_command_exits_1_on_a_finding_and_points_to_the_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [
        "from gridbid.agents import Strategy",
        "class Mine(Strategy):",
        "    def __init__(self, floor): self.floor = floor",
        "    def settled(self, view): 1 / (view.price - self.floor)",
    ]
    Path("mine.py").write_text("\n".join(lines))
    failed, passed = (
        CliRunner().invoke(app, ["check", "mine.py:Mine", "--set", f"params.floor={x}"]) for x in (0, -999)
    )
    assert (failed.exit_code, passed.exit_code) == (1, 0)
    assert "FAILED  zero prices" in failed.stdout and "mine.py, line 4" in failed.stdout


def test_a_mistake_in_the_call_is_no_finding():
    with pytest.raises(InputError, match="Did you mean 'low'"):
        check("band", params={"lo": 1})
