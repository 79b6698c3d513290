"""A tape: the prices, and any calls on reserve, that are replayed to price takers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.products import CALLED_PRODUCT
from gridbid.market.registry import Registry


class ReserveCalls(NamedTuple):
    """The calls on spinning reserve, [day, interval]."""

    mw: Floats
    """The most that is asked of each holder."""
    use_price: Floats

    def used_mw(self, registry: Registry, held_mw: Floats, day: int, step: int | slice) -> Floats:
        """What each participant gives, in one interval or several, of the reserve that it holds."""
        return np.minimum(registry.sum_over_areas(held_mw, CALLED_PRODUCT), self.mw[day, step, None])


@dataclass(frozen=True)
class TapePrices:
    """A tape's prices: [day, interval] in real time, and [day, hour] for day-ahead energy and reserves."""

    real_time: Floats
    day_ahead: Floats | None = None
    reserves: Mapping[str, Floats] = field(default_factory=dict)
    calls: ReserveCalls | None = None
