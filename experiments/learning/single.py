"""The Gymnasium environment."""

from pathlib import Path
from typing import Any

import gymnasium

from gridbid.experiments.learning.episode import Episode
from gridbid.experiments.learning.episode_factory import EpisodeFactory, PolicyLike, require_running
from gridbid.experiments.learning.policies import RealTimePolicy
from gridbid.experiments.scenario import Scenario
from gridbid.grid.support.errors import InputError


class MarketEnv(gymnasium.Env[Any, Any]):
    """A Gymnasium environment in which one agent of a scenario learns, and the others keep their strategies.

    An episode is the whole scenario, or `episode_days` of it from a day that is drawn.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path,
        agent: str,
        policy: PolicyLike = RealTimePolicy,
        *,
        episode_days: int | None = None,
    ) -> None:
        self._episodes = EpisodeFactory(scenario, {agent: policy}, episode_days)
        self._name, *others = self._episodes.policies
        if others:
            raise InputError(
                f"{agent!r} is several agents. Name one, such as {self._name!r}, or use ParallelMarketEnv."
            )
        self.observation_space = self._episodes.observation_spaces[self._name]
        self.action_space = self._episodes.action_spaces[self._name]
        self._episode: Episode | None = None
        super().reset(seed=self._episodes.seed)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self._episode = self._episodes.begin(self.np_random, seed, options)
        return self._episode.first_observation(self._name)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        episode = require_running(self._episode)
        observation, reward, info = episode.step({self._name: action})[self._name]
        return observation, reward, False, episode.is_over, info


gymnasium.register("gridbid/Market-v0", entry_point=f"{__name__}:MarketEnv")
