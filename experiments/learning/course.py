"""What both environments share: a scenario that is read once, and the episodes that are cut from it."""

from collections.abc import Mapping
from copy import deepcopy
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from gridbid.agents import Strategy
from gridbid.experiments.learning.episode import Episode
from gridbid.experiments.learning.policies import DayAheadPolicy, Policy, RealTimePolicy
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.scenario.keys import GridKeys
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError, suggest

PolicyLike = Policy | type[Policy]


class Course:
    """Each of `policies` is for an agent, or for all the agents of one table of the scenario."""

    def __init__(
        self, scenario: Scenario | str | Path, policies: Mapping[str, PolicyLike], episode_days: int | None
    ) -> None:
        self._scenario = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
        self._whole = Simulation(self._scenario)
        self._first_day, days = self._whole.clock.start, self._whole.clock.days
        self._days: int = days if episode_days is None else episode_days
        if not (isinstance(self._days, int | np.integer) and 1 <= self._days <= days):
            raise InputError(f"episode_days: choose a whole number from 1 to the scenario's {days} days.")
        self._starts = days - self._days + 1
        self.policies = {
            name: self._checked(policy) for key, policy in policies.items() for name in self._named(key)
        }
        if not self.policies:
            raise InputError("No agent learns. Name at least one.")
        trial = self._episode(self._first_day, self._scenario.seed)
        shown = [(name, policy, trial.view(name)) for name, policy in trial.policies.items()]
        self.observation_spaces = {name: policy.observation_space(view) for name, policy, view in shown}
        self.action_spaces = {name: policy.action_space(view) for name, policy, view in shown}
        self._has_begun = False

    @property
    def seed(self) -> int:
        return self._scenario.seed

    def begin(self, rng: np.random.Generator, seed: int | None, options: Mapping[str, Any] | None) -> Episode:
        """With no `seed`, the first episode has the scenario's, and later ones draw theirs."""
        options = options or {}
        for key in options.keys() - {"start", "options"}:  # PettingZoo's own test passes the second
            raise InputError(f"options: there is no {key!r}. {suggest(str(key), ['start'])}")
        if seed is None:
            seed = int(rng.integers(2**63)) if self._has_begun else self.seed
        self._has_begun = True
        drawn = self._first_day + timedelta(days=int(rng.integers(self._starts)))
        start, last = options.get("start", drawn), self._first_day + timedelta(days=self._starts - 1)
        if type(start) is not date or not self._first_day <= start <= last:
            raise InputError(f"options: start must be a datetime.date from {self._first_day} to {last}.")
        return self._episode(start, seed)

    def _episode(self, start: date, seed: int) -> Episode:
        """Strategies that were handed in as objects are copied, so that no episode leaves a trace."""
        scenario = self._scenario
        changes = {"start": start, "days": self._days, "seed": seed, "grid": _from(start, scenario.grid)}
        rivals = {
            member.name: deepcopy(given)
            for member in self._whole.members
            if member.table and isinstance(given := scenario.agents[member.table].strategy, Strategy)
        }
        policies = {
            name: policy() if isinstance(policy, type) else deepcopy(policy)
            for name, policy in self.policies.items()
        }
        return Episode(
            Simulation(scenario.model_copy(update=changes), self._whole, rivals | policies), policies
        )

    def _named(self, key: str) -> list[str]:
        members = self._whole.members
        if found := [x.name for x in members if x.name == key] or [x.name for x in members if x.table == key]:
            return found
        names = [member.name for member in members]
        raise InputError(f"{self._scenario.source} has no agent {key!r}. {suggest(str(key), names)}")

    def _checked(self, policy: PolicyLike) -> PolicyLike:
        cls = policy if isinstance(policy, type) else type(policy)
        if not issubclass(cls, RealTimePolicy | DayAheadPolicy):
            raise InputError(f"{policy!r} is no policy. Give RealTimePolicy, DayAheadPolicy or a subclass.")
        if lacking := [need for need in policy.needs if need not in self._whole.market.features]:
            raise InputError(
                f"{self._scenario.source}: {cls.__name__} needs {lacking[0]!r}, which this market lacks. "
                "Choose another policy or market."
            )
        return policy


def under_way(episode: Episode | None) -> Episode:
    if episode is None or episode.is_over:
        raise InputError("No episode is under way. Call reset first.")
    return episode


def _from(start: date, grid: GridKeys) -> GridKeys:
    """With only what is left of the scheduled outages."""
    midnight, outages = datetime.combine(start, time()), []
    for outage in grid.outages:
        begins = max(outage.start, midnight)
        if (hours := outage.hours - (begins - outage.start) / timedelta(hours=1)) > 0:
            outages.append(outage.model_copy(update={"start": begins, "hours": hours}))
    return grid.model_copy(update={"outages": tuple(outages)})
