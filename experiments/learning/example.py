"""Can a battery learn to beat a fixed price band? Run `python -m gridbid.experiments.learning.example`.

Both are fitted by one optimiser, with one budget, to the same days of 2021, and then judged on 2022.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.optimize import minimize

from gridbid.agents import View
from gridbid.experiments import Scenario, run
from gridbid.experiments.learning import MarketEnv, RealTimePolicy
from gridbid.market import Bid

YEAR = Scenario(
    start=date(2021, 1, 1),
    days=365,
    market={"design": "tape", "real_time_minutes": 60, "reserves": False},
    agents={"battery": {"kind": "storage", "power_mw": 50, "energy_mwh": 200, "initial_mwh": 0}},
)
EPISODE_DAYS = 4
DAILY_PROFIT = "select time::date, sum(amount) from ledger where account = 'battery' group by all"


class MovingBand(RealTimePolicy):
    """A policy whose action is a band's middle and half its width. Later weights move the middle."""

    def __init__(self, weights: Sequence[float] = ()) -> None:
        self.weights = list(weights)

    def observe(self, view: View) -> list[float]:
        """Each is about zero on an average day, so that a weight is in $/MWh."""
        coming = np.roll(view.price_forecast(), -view.time.hour)[1:9].mean()
        return [coming / 30 - 1, 0.5 - view.asset.stored_mwh / view.asset.energy_mwh]

    def act(self, observation: Any) -> Any:
        middle, half_width, *slopes = self.weights
        return [middle + np.dot(slopes, observation[: len(slopes)]), abs(half_width)]

    def bids(self, view: View, action: Any) -> list[Bid]:
        middle, half_width = map(float, action)
        mw = view.asset.power_mw
        return [Bid.buy(mw, price=middle - half_width), Bid.sell(mw, price=middle + half_width)]

    def action_space(self, view: View) -> Any:
        from gymnasium.spaces import Box

        return Box(np.array([-1000, 0], np.float32), 1000.0)


def train(first_guess: list[float], episodes: int, trials: int) -> list[float]:
    """Every trial meets the same episodes, which are spread over the year."""
    env = MarketEnv(YEAR, "battery", MovingBand, episode_days=EPISODE_DAYS)
    starts = [date(2021, 1, 1) + timedelta(days=361 * each // episodes) for each in range(episodes)]

    def loss(weights: Any) -> float:
        policy = MovingBand(weights)
        profit = 0.0
        for start in starts:
            observation, _ = env.reset(seed=YEAR.seed, options={"start": start})
            is_over = False
            while not is_over:
                observation, reward, _, is_over, _ = env.step(policy.act(observation))
                profit += reward
        return -profit

    simplex = first_guess + 10 * np.eye(len(first_guess) + 1, len(first_guess), k=-1)
    best = minimize(
        loss, first_guess, method="Nelder-Mead", options={"maxfev": trials, "initial_simplex": simplex}
    )
    return list(best.x.tolist())


def daily_profit(days: int, **strategy: Any) -> Any:
    """As an ordinary run of 2022 settles it."""
    changes = {f"agents.battery.{key}": value for key, value in strategy.items()}
    with TemporaryDirectory() as folder:
        finished = run(
            YEAR.changed({"start": date(2022, 1, 1), "days": days, **changes}), Path(folder, "run")
        )
        by_day = dict(finished.database.rows(DAILY_PROFIT))
    return np.array([by_day.get(date(2022, 1, 1) + timedelta(days=day), 0.0) for day in range(days)])


def main(episodes: int = 15, trials: int = 80, test_days: int = 365) -> tuple[float, float]:
    """The mean daily profits of the fixed band and of the trained one."""
    middle, half_width = train([30, 5], episodes, trials)
    band = {"low": middle - abs(half_width), "high": middle + abs(half_width)}
    print(f"The best fixed band buys under ${band['low']:.2f} and sells over ${band['high']:.2f}.")
    weights = train([30, 5, 0, 0], episodes, trials)
    print(f"The moving band's weights are {np.round(weights, 2).tolist()}.")

    fixed = daily_profit(test_days, strategy="band", params=band)
    moving = daily_profit(test_days, strategy=MovingBand, params={"weights": weights})
    print(f"On {test_days} unseen days the fixed band earns ${fixed.mean():,.0f} a day,", end=" ")
    print(f"and the moving band ${moving.mean():,.0f}. It is ahead on {np.sum(moving > fixed)} of them.")
    return fixed.mean(), moving.mean()


if __name__ == "__main__":
    main()
