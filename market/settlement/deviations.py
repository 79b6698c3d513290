"""The record of a day's deviations from dispatch, and of what they did to prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats, Ints
from gridbid.market.registry import Registry
from gridbid.market.tables import Rows, labels, rows


class Deviations:
    """One day's deviations, by real-time interval. A split interval has means weighted by time.

    A deviation is output less the instruction, which is what the participant's own bids cleared.
    """

    def __init__(self, registry: Registry, intervals: int) -> None:
        self._registry = registry
        by_participant = (intervals, len(registry))
        by_bus = (intervals, len(registry.bus_ids))
        self.forecast_mw = np.zeros(by_participant)
        """The ISO's forecast of each participant's deviation."""
        self.expected_mw = np.zeros(by_participant)
        """The part of that forecast that its limits allow, and so is in its dispatch."""
        self.actual_mw = np.zeros(by_participant)
        self.price_swing = np.zeros(by_bus)
        """How much lower the LMP would have been without the expected deviations that did not come."""
        self.reserve_price_swing = np.zeros((intervals, len(registry.requirements)))
        """The same for each reserve requirement's price."""
        self.price_impact = np.zeros(by_bus)
        """How much it would then have risen, had the dispatch known of the unexpected deviations."""

    def error_mw(self) -> Floats:
        """The size of the error in each expected deviation."""
        return np.asarray(np.abs(self.actual_mw - self.expected_mw))

    def is_beyond(self, tolerance_mw: float) -> Flags:
        """By interval, whether all participants' errors together exceed a tolerance."""
        return np.asarray(self.error_mw().sum(axis=1) > tolerance_mw + TOLERANCE_MW)

    def rows(self, time_s: Ints) -> Iterator[Rows]:
        registry = self._registry
        time = time_s[:, None]
        yield rows(
            "deviations",
            (self.forecast_mw != 0) | (self.actual_mw != 0),
            time=time,
            agent=labels(registry.names),
            forecast_mw=self.forecast_mw,
            expected_mw=self.expected_mw,
            mw=self.actual_mw,
        )
        yield rows(
            "deviation_prices",
            (self.price_swing != 0) | (self.price_impact != 0),
            time=time,
            bus=registry.bus_ids,
            product="energy",
            swing=self.price_swing,
            impact=self.price_impact,
        )
        for index, requirement in enumerate(registry.requirements):
            swing = self.reserve_price_swing[:, index, None]
            yield rows(
                "deviation_prices",
                (swing != 0) & requirement.buses,
                time=time,
                bus=registry.bus_ids,
                product=requirement.product,
                swing=swing,
                impact=0.0,
            )


class ForecastErrors(NamedTuple):
    """The ISO's error in forecasting each deviation: actual − expected = unexpected − undelivered."""

    undelivered_mw: Floats
    """The part of the expected deviation that did not come. The broadcast price wrongly allowed for it."""
    unexpected_mw: Floats
    """The part of the actual deviation that the broadcast price did not allow for."""

    @classmethod
    def of(cls, expected_mw: Floats, actual_mw: Floats) -> "ForecastErrors":
        foreseen_mw = np.clip(actual_mw, np.minimum(expected_mw, 0.0), np.maximum(expected_mw, 0.0))
        return cls(undelivered_mw=expected_mw - foreseen_mw, unexpected_mw=actual_mw - foreseen_mw)
