"""Trying a strategy in hard conditions, twice over, and across a resume."""

import pickle
import random
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from gridbid.agents import Asset, Strategy
from gridbid.agents.agent import Agent
from gridbid.agents.strategy import HOOKS
from gridbid.experiments.checking.trials import AGENT, DAYS, ORDINARY, trials
from gridbid.experiments.checking.watch import Decision, first_difference, watched_day
from gridbid.experiments.checkpoints.checkpoints import Checkpoints
from gridbid.experiments.runs.layout import checkpoint_file
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.user_code import StrategyError

RANDOMNESS, RESUME = "randomness", "a resume"
USE_VIEW_RNG = "Draw from view.rng, which follows the scenario's seed."


class Finding(NamedTuple):
    trial: str
    problem: str


class Timing(NamedTuple):
    decisions: int
    mean_ms: float
    most_ms: float


class Verdict(NamedTuple):
    trials: list[str]
    findings: list[Finding]
    timings: dict[str, Timing]
    """By hook."""


def check(
    strategy: str | type[Strategy] | Strategy, kind: str | type[Asset] = "storage", **keys: Any
) -> Verdict:
    """Try a strategy, named as in a scenario. `keys` are its agent's other keys, such as `params`."""
    if fixed := keys.keys() & {"count", "bus"}:
        raise InputError(f"{min(fixed)}: the check has one agent at one bus. Remove the key.")
    with TemporaryDirectory() as folder:
        scenarios = dict(trials({"kind": kind, "strategy": strategy, **keys}, Path(folder)))
        examination = _Examination(scenarios[ORDINARY])
        for trial, scenario in scenarios.items():
            examination.attempt(trial, scenario)
        examination.repeat(Path(folder))
    return examination.verdict()


class _Examination:
    def __init__(self, ordinary: Scenario) -> None:
        self._ordinary = ordinary
        self._decisions: dict[str, list[Decision]] = {}
        self._problems: dict[str, list[str]] = {}

    def attempt(self, trial: str, scenario: Scenario) -> None:
        before = _global_chance()
        simulation, agent = _start(scenario)
        self._problems[trial] = []
        try:
            self._decisions[trial] = _finish(simulation, agent)
        except StrategyError as error:
            self._problems[trial].append(str(error))
        drawn = [f"It draws from {x}." for x, state in _global_chance().items() if state != before[x]]
        for problem in (*drawn, *_own_generators(agent)):
            known = self._problems.setdefault(RANDOMNESS, [])
            if (problem := f"{problem} {USE_VIEW_RNG}") not in known:
                known.append(problem)

    def repeat(self, folder: Path) -> None:
        """A resume can be judged only if an unbroken run repeats."""
        chance = self._problems[RANDOMNESS] = self._problems.pop(RANDOMNESS, [])
        if ORDINARY not in self._decisions:
            return
        try:
            parting = first_difference(self._decisions[ORDINARY], _finish(*_start(self._ordinary)))
        except StrategyError as error:
            parting = f"an error in the second: {error}\n"
        if parting is None:
            self._problems[RESUME] = list(self._resume(folder))
        elif not chance:
            chance.append(
                f"Two runs with one seed differ, first in {parting}. It uses chance, the clock, or state "
                f"that is kept in its class or module. Keep state in self. {USE_VIEW_RNG}"
            )

    def _resume(self, folder: Path) -> Iterator[str]:
        """Through a run's own checkpoints, into a new strategy at every midnight."""
        checkpoint_file(folder, 0).parent.mkdir(parents=True, exist_ok=True)
        simulation, agent = _start(self._ordinary)
        try:
            decisions = watched_day(simulation, agent)
            for day in range(1, DAYS):
                (saved := Checkpoints(folder, simulation)).save()
                if saved.warnings:
                    yield from saved.warnings
                    return
                simulation, agent = _start(self._ordinary)
                (loaded := Checkpoints(folder, simulation)).restore(loaded.load(day))
                decisions += watched_day(simulation, agent)
        except InputError as error:
            yield str(error)
            return
        if parting := first_difference(self._decisions[ORDINARY], decisions):
            yield (
                f"A resumed run differs from an unbroken one, first in {parting}. "
                "Make get_state give all that changes, and set_state take it back."
            )

    def verdict(self) -> Verdict:
        timings, every = {}, [each for decisions in self._decisions.values() for each in decisions]
        for hook in HOOKS:
            if ms := [1000 * each.seconds for each in every if each.hook == hook]:
                timings[hook] = Timing(len(ms), sum(ms) / len(ms), max(ms))
        findings = [Finding(trial, x) for trial, problems in self._problems.items() for x in problems]
        return Verdict(list(self._problems), findings, timings)


def _start(scenario: Scenario) -> tuple[Simulation, Agent]:
    own = {}
    if isinstance(given := scenario.agents[AGENT].strategy, Strategy):
        try:
            own[AGENT] = deepcopy(given)
        except Exception as error:  # a user's object can raise anything
            raise InputError(f"The strategy cannot be copied ({error}). Pass its class and params.") from None
    simulation = Simulation(scenario, strategies=own)
    return simulation, next(agent for agent in simulation.agents if agent.asset.name == AGENT)


def _finish(simulation: Simulation, agent: Agent) -> list[Decision]:
    return [decision for _ in range(DAYS) for decision in watched_day(simulation, agent)]


def _global_chance() -> dict[str, object]:
    return {"the random module": random.getstate(), "numpy.random": pickle.dumps(np.random.get_state())}


def _own_generators(agent: Agent) -> Iterator[str]:
    """One with a fixed seed repeats, but gives every seed and every member of a fleet the same draws."""
    for name, value in vars(agent.strategy).items():
        is_generator = isinstance(value, random.Random | np.random.Generator | np.random.RandomState)
        if is_generator and value is not agent.desk.rng:
            yield f"It keeps a generator of its own, self.{name}."
