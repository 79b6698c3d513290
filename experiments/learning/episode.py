"""One run of a scenario, paused at each decision of the agents that learn."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gridbid.agents import View
from gridbid.experiments.learning.earnings import Earnings
from gridbid.experiments.learning.policies import DayAheadPolicy, Policy
from gridbid.experiments.simulation import Simulation
from gridbid.grid.quantities import DAY_S
from gridbid.grid.support.errors import InputError
from gridbid.market.clock import GATE_S, Phase


class Result(NamedTuple):
    observation: Any
    reward: float
    info: dict[str, Any]


class Episode:
    def __init__(self, simulation: Simulation, policies: Mapping[str, Policy]) -> None:
        self._simulation, self.policies = simulation, policies
        position = {agent.asset.name: each for each, agent in enumerate(simulation.agents)}
        self._agents = {name: simulation.agents[position[name]] for name in policies}
        self._earnings = {name: Earnings(simulation.market, position[name]) for name in policies}
        rhythms = {
            (GATE_S - DAY_S, DAY_S) if isinstance(policy, DayAheadPolicy) else (0, self._agents[name].slot_s)
            for name, policy in policies.items()
        }
        if len(rhythms) > 1:
            raise InputError(
                "Agents that learn together decide together. Give them one market and one slot_minutes."
            )
        ((self._time_s, self._gap_s),) = rhythms
        self._is_day_ahead = self._time_s < 0
        self._decisions_left = simulation.clock.days * DAY_S // self._gap_s
        simulation.advance_to(self._time_s, Phase.BID)

    @property
    def is_over(self) -> bool:
        return not self._decisions_left

    def view(self, name: str) -> View:
        """What the policy's hook is about to be shown. At the end there is no tomorrow to decide."""
        clock = self._simulation.clock
        is_at_gate = self._is_day_ahead and not self.is_over
        return self._agents[name].view(clock.date_of(clock.day + 1) if is_at_gate else None)

    def first(self, name: str) -> tuple[Any, dict[str, Any]]:
        view, simulation = self.view(name), self._simulation
        info = {"time": view.time, "start": simulation.clock.start, "seed": simulation.scenario.seed}
        return self.policies[name].observation(view), info

    def step(self, actions: Mapping[str, Any]) -> dict[str, Result]:
        for name, policy in self.policies.items():
            if actions.get(name) is None:
                raise InputError(f"Agent {name!r} was given no action. Give every agent one in every step.")
            policy.given_action = actions[name]
        self._advance()
        results = {}
        for name, policy in self.policies.items():
            view, profit = self.view(name), self._earnings[name].collect()
            reward = float(policy.reward(view, profit))
            results[name] = Result(policy.observation(view), reward, {"time": view.time, "profit": profit})
        return results

    def _advance(self) -> None:
        simulation, left = self._simulation, self._decisions_left - 1
        self._decisions_left = 0  # if a strategy fails, the simulation cannot go on
        self._time_s += self._gap_s
        while simulation.days_done < (self._time_s // DAY_S if left else simulation.clock.days):
            simulation.run_day()
            simulation.market.log.drain()
            for earnings in self._earnings.values():
                earnings.settle()
        if left:
            simulation.advance_to(self._time_s, Phase.BID)
        self._decisions_left = left
