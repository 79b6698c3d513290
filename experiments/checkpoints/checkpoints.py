"""A simulation's state at each midnight of a run.

Beside its asset and its generator, an agent has its `strategy` as plain data, or its `pickled_strategy`, or
neither if the strategy is to stay as it was made.
"""

from pathlib import Path
from typing import Any

from gridbid.agents.agent import Agent
from gridbid.agents.strategy import has_hook
from gridbid.experiments.checkpoints import pickling, plain
from gridbid.experiments.checkpoints.store import Store
from gridbid.experiments.runs.layout import checkpoint_file
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.user_code import format_user_error

UNSAVED = "The run goes on, but resuming it runs these days again, and it cannot be forked after them."


class UnusableCheckpointError(InputError):
    """It is missing or damaged."""


class Checkpoints:
    def __init__(self, folder: Path, simulation: Simulation) -> None:
        self._folder, self._simulation, self._store = folder, simulation, Store(folder)
        self._are_plain = True
        self.warnings: dict[str, None] = {}

    def save(self, is_first: bool = False) -> None:
        """In a run's first, a strategy that cannot be saved is left out, as it can be made again."""
        state, faults = self._capture(is_first)
        self.warnings |= dict.fromkeys(faults)
        if faults and not is_first:
            return
        try:
            self._store.save(self._simulation.days_done, state)
        except (plain.NotPlainError, RecursionError) as error:
            if self._are_plain:
                self._are_plain = False
                self.save(is_first)
            else:
                self.warnings[f"An asset carries a {error}, which is not plain data. {UNSAVED}"] = None

    def load(self, day: int) -> dict[str, Any]:
        """The state after so many days, ready to be restored."""
        try:
            return self.unpickled(self._store.load(day))
        except FileNotFoundError as error:
            raise UnusableCheckpointError(f"{error.filename} was lost or could not be saved.") from None
        except Exception as error:  # a user's pickle can raise anything
            file = checkpoint_file(self._folder, day)
            raise UnusableCheckpointError(f"{file} cannot be read ({error}).") from None

    def present(self) -> dict[str, Any]:
        """The state as it would be saved now."""
        self._are_plain = False
        return self._capture(is_checked=False)[0]

    def unpickled(self, state: dict[str, Any]) -> dict[str, Any]:
        for agent in self._simulation.agents:
            own = state["agents"][agent.asset.name]
            if "pickled_strategy" in own:
                own["strategy"] = pickling.loads(own.pop("pickled_strategy"), agent)
        return state

    def restore(self, state: dict[str, Any]) -> None:
        strategies = {name: own.pop("strategy") for name, own in state["agents"].items() if "strategy" in own}
        self._simulation.set_state(state)
        for agent in self._simulation.agents:
            if (name := agent.asset.name) not in strategies:
                continue
            strategy = agent.strategy
            if not (has_hook(strategy, "get_state") or has_hook(strategy, "set_state")):
                vars(strategy).clear()  # an object that is passed again may have run on since
            try:
                strategy.set_state(strategies[name])
            except (Exception, SystemExit) as error:
                raise InputError(f"Agent {name!r}: {format_user_error(error, strategy.set_state)}") from error

    def _capture(self, is_checked: bool) -> tuple[dict[str, Any], list[str]]:
        """With a warning for each class of strategy that had to be left out."""
        state = self._simulation.get_state(strategies=False)
        faults: dict[type, str] = {}
        for agent in self._simulation.agents:
            try:
                state["agents"][agent.asset.name] |= self._strategy(agent, is_checked)
            except (Exception, SystemExit) as error:
                if type(agent.strategy) not in faults:
                    faults[type(agent.strategy)] = _unsaved(agent, error)
        return state, list(faults.values())

    def _strategy(self, agent: Agent, is_checked: bool) -> dict[str, Any]:
        """Looking at each state by itself is slow, so it waits until one of them proves not to be plain."""
        state = agent.strategy.get_state()
        if self._are_plain or plain.is_plain(state):
            return {"strategy": state}
        data = pickling.dumps(state, agent)
        if is_checked:
            pickling.loads(data, agent)
        return {"pickled_strategy": data}


def _unsaved(agent: Agent, error: BaseException) -> str:
    culprits = []
    for name, value in vars(agent.strategy).items():
        try:
            pickling.dumps(value, agent)
        except Exception:
            culprits.append(f"self.{name}")
    reason = f"{', '.join(culprits)} cannot be pickled" if culprits else f"{type(error).__name__}: {error}"
    return (
        f"The state of {type(agent.strategy).__name__}, the strategy of {agent.asset.name!r}, cannot be "
        f"saved: {reason}. {UNSAVED} Give it a get_state that returns only what changes."
    )
