"""Steps a CPU second of the Gymnasium environment, resets included, and how much of that is the engine.

The engine's time is that of the same runs with the same actions, made by a plain strategy.
"""

import sys
import time

import numpy as np

from gridbid.agents import Strategy
from gridbid.experiments import Scenario
from gridbid.experiments.learning import MarketEnv
from gridbid.experiments.simulation import Simulation
from gridbid.market import Bid

DAYS = int(sys.argv[1]) if len(sys.argv) > 1 else 7
MARKETS = {"tape": ({"design": "tape"}, 10), "nodal, relaxed": ({"commitment": "relaxed"}, 2)}
ACTIONS = np.random.default_rng(1).uniform(-1, 1, (288 * DAYS, 1))


class Replay(Strategy):
    def __init__(self) -> None:
        self.shares = iter(ACTIONS[:, 0].tolist())

    def real_time(self, view):
        mw = next(self.shares) * view.asset.power_mw
        return [Bid("sell" if mw >= 0 else "buy", abs(mw))]


def play(env: MarketEnv) -> None:
    env.reset(seed=1)
    for action in ACTIONS:
        env.step(action)


def run_plainly(like: Simulation) -> None:
    simulation = Simulation(like.scenario, like, {"battery": Replay()})
    for _ in range(DAYS):
        simulation.run_day()


def least_seconds(work, argument, repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        work(argument)
        seconds.append(time.process_time() - began)
    return min(seconds)


if __name__ == "__main__":
    for name, (market, repeats) in MARKETS.items():
        scenario = Scenario(days=DAYS, market=market, agents={"battery": {"kind": "storage", "bus": 21}})
        whole = least_seconds(play, MarketEnv(scenario, "battery"), repeats) / len(ACTIONS)
        engine = least_seconds(run_plainly, Simulation(scenario), repeats) / len(ACTIONS)
        share = f"{1e6 * whole:,.0f} µs each, of which {1e6 * engine:,.0f} are the engine's"
        print(f"{name}: {1 / whole:,.0f} steps a second, {share}")
