"""All that one agent has been told. It leads to no other agent, no asset and nothing yet to happen."""

from datetime import date

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.mechanisms.tariff.fee import Fee
from gridbid.market.trading.bulletin import Bulletin


class Desk:
    """Days are counted from `start`."""

    def __init__(
        self, bulletin: Bulletin, bus: int, start: date, interval_s: int, rng: np.random.Generator
    ) -> None:
        self.bulletin, self.bus, self.start, self.interval_s, self.rng = bulletin, bus, start, interval_s, rng
        self.products = {
            product: each for each, (product, at) in enumerate(bulletin.reserve_areas) if at[bus]
        }
        """The reserves that are bought at this bus, each with the position of its requirement."""
        self.today = -1
        self.forecasts_mw: dict[int, dict[str, Floats]] = {}
        self.awards_mw: dict[int, tuple[Floats, Floats]] = {}
        """By day: energy [hour] and reserve [hour, requirement]."""
        self.fees: dict[int, Fee | None] = {}
        self.settlement: dict[str, float] = {}
        self.outbox: list[tuple[str, float | dict[str, object]]] = []
        """States and events that the strategy wants recorded."""
