"""The generating units as they are registered."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gridbid.grid.quantities import Floats, Ints


@dataclass(frozen=True)
class Units:
    """Arrays run by unit, and `agent` is each one's position among all agents."""

    agent: Ints
    names: list[str]
    assets: list[dict[str, Any]]
    min_mw: Floats
    max_mw: Floats

    @classmethod
    def of(cls, agent: Ints, names: list[str], assets: list[dict[str, Any]]) -> Self:
        own = [assets[each] for each in agent]
        min_mw, max_mw = (np.array([x[key] for x in own], dtype=float) for key in ("min_mw", "power_mw"))
        return cls(agent, [names[each] for each in agent], own, min_mw, max_mw)

    def key(self, name: str) -> Floats:
        """NaN where it is not set."""
        return np.array([np.nan if x[name] is None else float(x[name]) for x in self.assets])

    def reserve_limit_mw(self, product: str) -> Floats:
        return np.array([dict(x["reserve_limits_mw"]).get(product, 0.0) for x in self.assets], dtype=float)

    def initial(self) -> tuple[Floats, Floats]:
        """Commitment and output as the run begins."""
        is_on = (self.key("initial_hours") > 0).astype(float)
        return is_on, is_on * self.key("initial_mw").clip(self.min_mw, self.max_mw)

    def moves_mw(self, hours: float) -> Floats:
        """How far output above minimum may [rise, fall, be after a start, be before a stop] in a period."""
        rise_mw = 60 * hours * self.key("ramp_mw_per_min")
        fall_mw = 60 * hours * self.key("ramp_down_mw_per_min")
        fall_mw = np.where(np.isnan(fall_mw), rise_mw, fall_mw)
        ends_mw = [
            np.where(np.isnan(limit_mw), ramp_mw / 2, np.minimum(limit_mw - self.min_mw, ramp_mw))
            for limit_mw, ramp_mw in (
                (self.key("start_limit_mw"), rise_mw),
                (self.key("stop_limit_mw"), fall_mw),
            )
        ]
        return np.array([rise_mw, fall_mw, *ends_mw]).clip(0.0, self.max_mw - self.min_mw)
