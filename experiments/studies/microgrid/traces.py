"""The prices and wind that all of the study's runs share. Only the residents' usage differs between them."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from gridbid.experiments.scenario.files import naming
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.profiles import Weather, Wind
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import DAY_S, Floats
from gridbid.grid.series import SeriesSource, read_series
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.settings import Settings

START = date(2020, 7, 6)
SLOTS = 96  # a day
SLOT_HOURS = 24 / SLOTS
WEEK_DAYS, LONG_DAYS = 7, 60
USUAL_PRICE, SPIKE_PRICE = 27.0, 356.0  # both are the paper's
SPIKE_SLOTS = slice(6 * SLOTS + 60, 6 * SLOTS + 62)  # 15:00 to 15:30 on the last day


class Inputs(Settings):
    price: SeriesSource | None = None
    """What the microgrid pays for a MWh."""
    wind: SeriesSource | None = None
    wind_share: Annotated[float, Field(ge=0, le=10)] = 1.05
    """Wind is scaled until it gives this share of each case's mean usage."""
    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))] | None = None


@dataclass(frozen=True)
class Traces:
    """By slot."""

    start: date
    buying_price: Floats
    sell_fee: Floats
    wind: Floats
    """In any unit."""
    wind_share: float
    warnings: tuple[str, ...]

    @property
    def days(self) -> int:
        return len(self.wind) // SLOTS

    @property
    def selling_price(self) -> Floats:
        return self.buying_price - self.sell_fee

    def first(self, days: int) -> Self:
        kept = slice(days * SLOTS)
        return replace(
            self,
            buying_price=self.buying_price[kept],
            sell_fee=self.sell_fee[kept],
            wind=self.wind[kept],
        )

    def with_spike(self) -> Self:
        price = self.buying_price.copy()
        price[SPIKE_SLOTS] = SPIKE_PRICE
        return replace(self, buying_price=price)


def traces(lab: Lab, inputs: Inputs) -> Traces:
    """Sixty days, or as many as the user's series cover."""
    given = {}
    for key in ("price", "wind"):
        if source := getattr(inputs, key):
            with naming(key):
                given[key] = read_series(source)
    start = inputs.start or max((series.first_day for series in given.values()), default=START)
    days = min([LONG_DAYS, *((series.last_day - start).days + 1 for series in given.values())])
    if days < WEEK_DAYS:
        raise InputError(
            f"start: the series share {max(days, 0)} whole days from {start}, and the study needs "
            f"{WEEK_DAYS}. Choose another start, or series of the same dates."
        )
    values, warnings = _synthetic(lab.seed, start, days), []
    for key, series in given.items():
        with naming(key):
            values[key], more = series.on_clock(start, days, DAY_S // SLOTS)
        warnings += more

    price, wind = values["price"], np.maximum(values["wind"], 0.0)
    if not wind[: 5 * SLOTS].any():
        raise InputError(f"wind: there is none in the five days from {start}. Choose another start.")
    if price[: 5 * SLOTS].max() < 1:
        raise InputError(f"price: it is under 1 in all five days from {start}. Give it per MWh, with scale.")
    sell_fee = np.abs(price) * lab.rng("sell fee").uniform(0.05, 0.35, len(price))
    return Traces(start, price, sell_fee, wind, inputs.wind_share, tuple(warnings))


def _synthetic(seed: int, start: date, days: int) -> dict[str, Floats]:
    """Prices peak in the late afternoon, and wander for a few hours at a time."""
    weather, dates = Weather(seed, None), [start + timedelta(days=day) for day in range(days)]
    wander = coarsen(np.array([weather.noise("price", 0, day, memory_hours=3.0) for day in dates]), SLOTS)
    daily = np.cos(2 * np.pi * (np.arange(SLOTS) * SLOT_HOURS - 17) / 24)
    wind = coarsen(np.array([Wind(1, 1.0).actual_mw(day, weather) for day in dates]), SLOTS)
    return {"price": USUAL_PRICE * np.exp(0.25 * daily + 0.12 * wander).ravel(), "wind": wind.ravel()}
