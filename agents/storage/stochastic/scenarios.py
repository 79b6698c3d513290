"""Scenarios of tomorrow's prices and reserve calls, and the strategy params that supply them."""

from datetime import date
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from gridbid.grid.quantities import Flags, Floats
from gridbid.grid.support.settings import Megawatts, Price, Settings

HourlyPrices = Annotated[list[Price], Field(min_length=24, max_length=24)]
HourlyMegawatts = Annotated[list[Megawatts], Field(min_length=24, max_length=24)]


class PriceScenarios(NamedTuple):
    """A set of equally likely scenarios for one day.

    The two day-ahead prices run by hour. The real-time price, the reserve call and the price paid for the use
    of reserve run [scenario, hour].
    """

    day_ahead: Floats
    reserve_price: Floats
    real_time: Floats
    call_mw: Floats
    use_price: Floats

    def mean(self) -> Self:
        """Return a set whose only scenario is the mean of these."""
        return self._replace(
            real_time=self.real_time.mean(axis=0, keepdims=True),
            call_mw=self.call_mw.mean(axis=0, keepdims=True),
            use_price=self.use_price.mean(axis=0, keepdims=True),
        )


class _Days(Settings):
    """Real-time prices and reserve calls, with one row of 24 hours for each day or scenario."""

    real_time: Annotated[list[HourlyPrices], Field(min_length=1)]
    call_mw: list[HourlyMegawatts] | None = None

    @model_validator(mode="after")
    def _row_counts_match(self) -> Self:
        for key in ("call_mw", "use_price"):
            rows = getattr(self, key, None)
            if rows is not None and len(rows) != len(self.real_time):
                raise ValueError(f"{key} needs a row for each of the {len(self.real_time)} in real_time")
        return self


class Scenarios(_Days):
    """The param `scenarios`: scenarios that the user gives, and that serve for every day."""

    use_price: list[HourlyPrices] | None = None
    day_ahead: HourlyPrices | None = None
    reserve_price: HourlyPrices | None = None

    def price_scenarios(self) -> PriceScenarios:
        """Return the scenarios as arrays, with the defaults filled in."""
        real_time = np.array(self.real_time)
        return PriceScenarios(
            day_ahead=np.array(self.day_ahead or real_time.mean(axis=0)),
            reserve_price=np.array(self.reserve_price or np.zeros(24)),
            real_time=real_time,
            call_mw=np.array(self.call_mw or np.zeros_like(real_time)),
            use_price=np.array(self.use_price or real_time),
        )


class Foresight(_Days):
    """The param `foresight`: the real-time days to come, for a study of the value of perfect information."""

    start: date
    """The day of the first row."""

    def prices_on(self, day: date) -> Floats:
        return np.array(self.real_time[self._row(day)])

    def calls_mw_on(self, day: date) -> Floats:
        row = self._row(day)
        return np.array(self.call_mw[row]) if self.call_mw else np.zeros(24)

    def _row(self, day: date) -> int:
        row = (day - self.start).days
        if not 0 <= row < len(self.real_time):
            raise ValueError(f"params.foresight has no row for {day}. Give one for each day of the run.")
        return row


def peak_hours(price: Floats) -> Flags:
    """Flag the hours whose price no later hour exceeds. Hours run along the last axis."""
    backwards = price[..., ::-1]
    best_remaining = np.maximum.accumulate(backwards, axis=-1)[..., ::-1]
    return np.asarray(price >= best_remaining)


def value_of_waiting(real_time: Floats) -> Floats:
    """Return each hour's continuation value in the optimal stopping problem of selling one MWh.

    That is the mean price got by holding the MWh past the hour, then selling when the price beats waiting.
    """
    value = np.full(24, -np.inf)
    for hour in range(23, 0, -1):
        value[hour - 1] = np.maximum(real_time[:, hour], value[hour]).mean()
    return value
