"""What a battery believes about tomorrow, and the params by which it may be told."""

from datetime import date
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from gridbid.grid.quantities import Floats
from gridbid.grid.support.settings import Megawatts, Price, Settings

HourlyPrices = Annotated[list[Price], Field(min_length=24, max_length=24)]
HourlyMegawatts = Annotated[list[Megawatts], Field(min_length=24, max_length=24)]


class Outlook(NamedTuple):
    """Day-ahead prices by hour, and equally likely real-time days as [scenario, hour]."""

    day_ahead: Floats
    reserve_price: Floats
    real_time: Floats
    call_mw: Floats
    use_price: Floats

    def mean(self) -> "Outlook":
        return Outlook(*self[:2], *(by_scenario.mean(axis=0, keepdims=True) for by_scenario in self[2:]))


class _Days(Settings):
    real_time: Annotated[list[HourlyPrices], Field(min_length=1)]
    call_mw: list[HourlyMegawatts] | None = None

    @model_validator(mode="after")
    def _as_many_of_each(self) -> Self:
        for key in ("call_mw", "use_price"):
            if (days := getattr(self, key, None)) is not None and len(days) != len(self.real_time):
                raise ValueError(f"{key} needs a row for each of the {len(self.real_time)} in real_time")
        return self


class Scenarios(_Days):
    """Beliefs that are given, the same for every day."""

    use_price: list[HourlyPrices] | None = None
    day_ahead: HourlyPrices | None = None
    reserve_price: HourlyPrices | None = None

    def outlook(self) -> Outlook:
        real_time = np.array(self.real_time)
        return Outlook(
            np.array(self.day_ahead or real_time.mean(axis=0)),
            np.array(self.reserve_price or np.zeros(24)),
            real_time,
            np.array(self.call_mw or np.zeros_like(real_time)),
            np.array(self.use_price or real_time),
        )


class Foresight(_Days):
    """The real-time days that are to come, from `start`: for a study of what knowing them is worth."""

    start: date

    def of(self, day: date) -> tuple[Floats, Floats]:
        """(prices, calls)"""
        row = (day - self.start).days
        if not 0 <= row < len(self.real_time):
            raise ValueError(f"params.foresight has no row for {day}. Give one for each day of the run.")
        return np.array(self.real_time[row]), np.array(self.call_mw[row] if self.call_mw else np.zeros(24))


def peak_hours(price: Floats) -> np.typing.NDArray[np.bool_]:
    """Along the last axis: the hours that no later one beats."""
    return np.asarray(price >= np.maximum.accumulate(price[..., ::-1], axis=-1)[..., ::-1])


def value_of_waiting(real_time: Floats) -> Floats:
    """By hour: the mean price got by holding a MWh past it, and then selling when the price beats waiting."""
    waiting = np.full(24, -np.inf)
    for hour in range(23, 0, -1):
        waiting[hour - 1] = np.maximum(real_time[:, hour], waiting[hour]).mean()
    return waiting
