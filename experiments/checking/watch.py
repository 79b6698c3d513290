"""Running a simulation while one agent's decisions are noted and timed."""

import time
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import wraps
from itertools import islice
from typing import Any, NamedTuple

from gridbid.agents import Strategy, View
from gridbid.agents.agent import Agent
from gridbid.agents.strategy import HOOKS, has_hook
from gridbid.experiments.simulation import Simulation
from gridbid.market.bids import MOST_BIDS, checked, is_number

BIDDING_HOOKS = ("day_ahead", "real_time")


class Decision(NamedTuple):
    time: datetime
    hook: str
    answer: object
    seconds: float


def watched_day(simulation: Simulation, agent: Agent) -> list[Decision]:
    """A stand-in does the noting, so that the strategy's own attributes are untouched."""
    decisions: list[Decision] = []
    strategy, stand_in = agent.strategy, Strategy()
    for hook in HOOKS:
        if has_hook(strategy, hook):
            setattr(stand_in, hook, _noting(getattr(strategy, hook), hook, decisions))
    agent.strategy = stand_in
    try:
        simulation.run_day()
    finally:
        agent.strategy = strategy
    meter_mw = simulation.market.meters.mw[:, simulation.agents.index(agent)]
    return [*decisions, Decision(simulation.clock.now, "meter", meter_mw.tolist(), 0.0)]


def first_difference(ours: list[Decision], theirs: list[Decision]) -> str | None:
    for one, other in zip(ours, theirs, strict=False):
        if one[:3] != other[:3]:
            when = f"{one.time:%Y-%m-%d %H:%M}"
            return f"its output in the day to {when}" if one.hook == "meter" else f"{one.hook} at {when}"
    return None


def _noting(function: Callable[[View], Any], hook: str, decisions: list[Decision]) -> Callable[[View], Any]:
    @wraps(function)
    def noted(view: View) -> Any:
        began = time.perf_counter()
        answer = function(view)
        if isinstance(answer, Iterator):
            answer = list(islice(answer, MOST_BIDS + 1))
        seconds = time.perf_counter() - began
        if hook in BIDDING_HOOKS:
            answer = checked(answer, day_ahead=hook == "day_ahead")
        comparable = answer if hook in BIDDING_HOOKS or is_number(answer) else None  # the meter shows others
        decisions.append(Decision(view.time, hook, comparable, seconds))
        return answer

    return noted
