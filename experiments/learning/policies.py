"""Strategies in three parts: observe, act, bid. An environment supplies the middle one from outside."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from gridbid.agents import Strategy, View
from gridbid.agents.generator.strategies import AtCost, Markup
from gridbid.experiments.learning import features
from gridbid.grid.support.errors import InvalidDecisionError
from gridbid.market.bids import Bid

if TYPE_CHECKING:
    from gymnasium import Space

LARGEST_OBSERVATION = 1e12  # learning libraries object to a space with no bounds


class Policy(Strategy):
    """A strategy that acts by a `model`, which takes an observation and gives an action."""

    most_markup = 1.0
    """What a generator asks above its cost, as a share of it, when its action is 1."""
    periods: ClassVar[int] = 1
    model: Callable[[Any], Any] | None = None
    given_action: Any = None
    """An environment's answer to the coming decision."""

    def __init__(self, model: Callable[[Any], Any] | None = None) -> None:
        self.model = model

    def observe(self, view: View) -> Any:
        """A list of numbers, or anything that `observation_space` holds."""
        raise NotImplementedError

    def act(self, observation: Any) -> Any:
        if self.model is None:
            raise InvalidDecisionError("its policy has no model. Pass it one, or override act.")
        return self.model(observation)

    def bids(self, view: View, action: Any) -> Iterable[Bid] | None:
        raise NotImplementedError

    def reward(self, view: View, profit: float) -> float:
        """For a step that earned `profit` and led to `view`."""
        return profit

    def observation_space(self, view: View) -> Space[Any]:
        from gymnasium.spaces import Box

        return Box(-LARGEST_OBSERVATION, LARGEST_OBSERVATION, np.shape(self.observe(view)))

    def action_space(self, view: View) -> Space[Any]:
        from gymnasium.spaces import Box

        return Box(-1.0, 1.0, (1 if _is_generator(view) else self.periods,))

    def get_state(self) -> Any:
        """Its attributes, without the model, which a run does not change, or the forecast of the day."""
        return {
            name: value for name, value in super().get_state().items() if name not in ("model", "_forecast")
        }

    def observation(self, view: View) -> Any:
        """What a model is shown, the same in training and in a run."""
        seen = self.observe(view)
        is_vector = isinstance(seen, list) or (isinstance(seen, np.ndarray) and seen.dtype == float)
        return np.array(seen, dtype=np.float32) if is_vector else seen

    def _decide(self, view: View) -> Iterable[Bid] | None:
        action = self.act(self.observation(view)) if self.given_action is None else self.given_action
        return self.bids(view, action)

    def _marked_up(self, action: Any) -> Markup:
        return Markup(self.most_markup * (_shares(action, 1)[0] + 1) / 2)


class RealTimePolicy(Policy):
    """A policy that decides in every slot. Day-ahead, a generator offers its costs and others bid nothing."""

    _forecast: list[float] | None = None

    def observe(self, view: View) -> Any:
        if self._forecast is None or view.time.hour == 0:  # today's does not change, and is slow to make
            self._forecast = view.price_forecast().tolist()
        return features.real_time_features(view, self._forecast)

    def bids(self, view: View, action: Any) -> Iterable[Bid] | None:
        if _is_generator(view):
            return self._marked_up(action).real_time(view)
        return [_at_any_price(_shares(action, 1)[0] * view.asset.power_mw)]

    def day_ahead(self, view: View) -> Iterable[Bid] | None:
        return AtCost().day_ahead(view) if _is_generator(view) else None

    def real_time(self, view: View) -> Iterable[Bid] | None:
        return self._decide(view)


class DayAheadPolicy(Policy):
    """A policy that decides at each gate.

    In real time, a generator offers its costs and other kinds keep to their awards.
    """

    needs = ("day_ahead",)
    slot_minutes = 60
    periods = 24

    def observe(self, view: View) -> Any:
        return features.day_ahead_features(view)

    def bids(self, view: View, action: Any) -> Iterable[Bid] | None:
        if _is_generator(view):
            return self._marked_up(action).day_ahead(view)
        shares = _shares(action, self.periods)
        return [_at_any_price(share * view.asset.power_mw, hour) for hour, share in enumerate(shares)]

    def day_ahead(self, view: View) -> Iterable[Bid] | None:
        return self._decide(view)

    def real_time(self, view: View) -> Iterable[Bid] | None:
        return AtCost().real_time(view) if _is_generator(view) else [_at_any_price(view.award_mw)]


def _is_generator(view: View) -> bool:
    return hasattr(view.asset, "cost_steps")


def _at_any_price(mw: float, hour: int | None = None) -> Bid:
    return Bid("sell" if mw >= 0 else "buy", abs(mw), None, hour)


def _shares(action: Any, count: int) -> list[float]:
    """Cut to between -1 and 1, since a model that explores will stray outside."""
    try:
        shares = np.asarray(action, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        shares = []
    if len(shares) != count or not all(map(math.isfinite, shares)):
        wanted = "one number" if count == 1 else f"{count} numbers"
        raise InvalidDecisionError(f"its action was {action!r:.80}. Give {wanted} from -1 to 1.")
    return [min(max(share, -1.0), 1.0) for share in shares]
