"""The prices and wind that all of the study's runs share. Only the residents' usage differs between them."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from gridbid.experiments.scenario.files import naming
from gridbid.experiments.studies.sources import read_sources
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.profiles import Weather, Wind
from gridbid.grid.profiles.resampling import downsample
from gridbid.grid.quantities import Floats
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.settings import Settings

START = date(2020, 7, 6)
SLOT_MINUTES = 15
SLOTS_PER_DAY = 24 * 60 // SLOT_MINUTES
SLOT_HOURS = 24 / SLOTS_PER_DAY
WEEK_DAYS = 7
MAX_DAYS = 60

# Both prices are the paper's, in $/MWh.
TYPICAL_PRICE = 27.0
SPIKE_PRICE = 356.0
SPIKE_SLOTS = slice(6 * SLOTS_PER_DAY + 60, 6 * SLOTS_PER_DAY + 62)  # 15:00 to 15:30 on the seventh day


class Inputs(Settings):
    """The keys that `--set` may give the study. A series that is left out is synthetic."""

    price: SeriesSource | None = None
    """What the microgrid pays for a MWh."""
    wind: SeriesSource | None = None
    wind_share: Annotated[float, Field(ge=0, le=10)] = 1.05
    """Wind is scaled until it gives this share of each case's mean usage."""
    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))] | None = None


@dataclass(frozen=True)
class Traces:
    """Time series of prices and wind, by slot."""

    start: date
    buying_price: Floats
    sell_fee: Floats
    wind: Floats
    """In any unit, as each case scales it to `wind_share` of its mean usage."""
    wind_share: float
    warnings: tuple[str, ...]
    """What had to be repaired in the user's series."""

    @property
    def days(self) -> int:
        return len(self.wind) // SLOTS_PER_DAY

    @property
    def selling_price(self) -> Floats:
        return self.buying_price - self.sell_fee

    def first(self, days: int) -> Self:
        slots = days * SLOTS_PER_DAY
        return replace(
            self,
            buying_price=self.buying_price[:slots],
            sell_fee=self.sell_fee[:slots],
            wind=self.wind[:slots],
        )

    def with_spike(self) -> Self:
        price = self.buying_price.copy()
        price[SPIKE_SLOTS] = SPIKE_PRICE
        return replace(self, buying_price=price)


def prepare_traces(workspace: Workspace, inputs: Inputs) -> Traces:
    """The traces of sixty days, or of as many as the user's series cover."""
    recorded = read_sources(price=inputs.price, wind=inputs.wind)
    start = inputs.start or max((series.first_day for series in recorded.values()), default=START)
    days = MAX_DAYS
    for series in recorded.values():
        days = min(days, (series.last_day - start).days + 1)
    if days < WEEK_DAYS:
        raise InputError(
            f"start: the series share {max(days, 0)} whole days from {start}, and the study needs "
            f"{WEEK_DAYS}. Choose another start, or series of the same dates."
        )

    values = _synthetic_series(workspace.seed, start, days)
    warnings = []
    for key, series in recorded.items():
        with naming(key):
            values[key], series_warnings = series.on_clock(start, days, 60 * SLOT_MINUTES)
        warnings += series_warnings
    price = values["price"]
    wind = np.maximum(values["wind"], 0.0)

    if not wind[: 5 * SLOTS_PER_DAY].any():
        raise InputError(f"wind: there is none in the five days from {start}. Choose another start.")
    if price[: 5 * SLOTS_PER_DAY].max() < 1:
        raise InputError(f"price: it is under 1 in all five days from {start}. Give it per MWh, with scale.")
    fee_share = workspace.rng("sell fee").uniform(0.05, 0.35, len(price))
    return Traces(
        start=start,
        buying_price=price,
        sell_fee=np.abs(price) * fee_share,
        wind=wind,
        wind_share=inputs.wind_share,
        warnings=tuple(warnings),
    )


def _synthetic_series(seed: int, start: date, days: int) -> dict[str, Floats]:
    """Synthetic price and wind. Prices peak in the late afternoon, and wander for a few hours at a time."""
    weather = Weather(seed, None)
    dates = [start + timedelta(days=day) for day in range(days)]

    fine_noise = np.array([weather.noise("price", 0, day, memory_hours=3.0) for day in dates])
    noise = downsample(fine_noise, SLOTS_PER_DAY)
    hours_from_peak = np.arange(SLOTS_PER_DAY) * SLOT_HOURS - 17
    daily_wave = np.cos(2 * np.pi * hours_from_peak / 24)
    price = TYPICAL_PRICE * np.exp(0.25 * daily_wave + 0.12 * noise)

    farm = Wind(bus=1, capacity_mw=1.0)
    fine_wind = np.array([farm.actual_mw(day, weather) for day in dates])
    wind = downsample(fine_wind, SLOTS_PER_DAY)
    return {"price": price.ravel(), "wind": wind.ravel()}
