"""The generating units, with the parameters that they registered."""

from typing import Any, NamedTuple

import numpy as np

from gridbid.experiments.audit.reading.files import index_of
from gridbid.grid.quantities import Floats, Ints


class RampLimits(NamedTuple):
    """The limits, by unit, on output above minimum over one period."""

    rise_mw: Floats
    fall_mw: Floats
    startup_mw: Floats
    """The most in the period of a start."""
    shutdown_mw: Floats
    """The most in the period before a stop."""


class Units:
    """The generating units of a run. Arrays are by unit."""

    def __init__(self, agents: Ints, agent_names: list[str], agent_assets: list[dict[str, Any]]) -> None:
        self.agents = agents
        """Each unit's position among all agents."""
        self.names = [agent_names[agent] for agent in agents]
        self.index = index_of(self.names)
        self.assets = [agent_assets[agent] for agent in agents]
        self.min_mw: Floats = np.array([asset["min_mw"] for asset in self.assets], dtype=float)
        self.max_mw: Floats = np.array([asset["power_mw"] for asset in self.assets], dtype=float)
        self.range_mw = self.max_mw - self.min_mw
        self.is_fast_start = self.parameter("fast_start") > self.parameter("must_run")

    def parameter(self, key: str) -> Floats:
        """One key of each unit's asset, or NaN where it is not set."""
        return np.array([np.nan if asset[key] is None else float(asset[key]) for asset in self.assets])

    def reserve_limit_mw(self, product: str) -> Floats:
        limits_mw = [dict(asset["reserve_limits_mw"]).get(product, 0.0) for asset in self.assets]
        return np.array(limits_mw, dtype=float)

    def initial_commitment(self) -> Floats:
        """One for each unit that is on as the run begins, and zero for the others."""
        return (self.parameter("initial_hours") > 0).astype(float)

    def initial_mw(self) -> Floats:
        mw = self.parameter("initial_mw").clip(self.min_mw, self.max_mw)
        return np.asarray(self.initial_commitment() * mw)

    def ramp_limits(self, period_hours: float) -> RampLimits:
        rise_mw = 60 * period_hours * self.parameter("ramp_mw_per_min")
        fall_mw = 60 * period_hours * self.parameter("ramp_down_mw_per_min")
        fall_mw = np.where(np.isnan(fall_mw), rise_mw, fall_mw)
        return RampLimits(
            rise_mw=rise_mw.clip(0.0, self.range_mw),
            fall_mw=fall_mw.clip(0.0, self.range_mw),
            startup_mw=self._transition_limit_mw("start_limit_mw", rise_mw),
            shutdown_mw=self._transition_limit_mw("stop_limit_mw", fall_mw),
        )

    def _transition_limit_mw(self, key: str, ramp_mw: Floats) -> Floats:
        """The start-up or shut-down limit above minimum, which is half a period's ramp unless it is set."""
        limit_mw = self.parameter(key)
        above_min_mw = np.where(np.isnan(limit_mw), ramp_mw / 2, np.minimum(limit_mw - self.min_mw, ramp_mw))
        return above_min_mw.clip(0.0, self.range_mw)
