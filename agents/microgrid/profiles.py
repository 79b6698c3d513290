"""The series that a microgrid follows: its wind, its usage, its tie and its fees."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from gridbid.agents.microgrid.keys import MicrogridKeys, Period
from gridbid.agents.microgrid.operation import KW_PER_MW
from gridbid.agents.world import World
from gridbid.grid.profiles import Profile, Steady, Weather, Wind
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import DAY_S, FINEST_STEPS, HOUR_S, Floats
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.random_streams import stream

WIND_TO_USAGE = 2.5  # at this capacity the synthetic wind about covers the mean usage
WIND_ERROR, USAGE_ERROR = 0.2, 0.02  # of the forecasts that are made for series that have none


@dataclass(frozen=True)
class BasicUsage(Profile):
    """The sum over residents, each of whom draws anew from a uniform range `steps` times a day."""

    name: str
    residents: int
    range_kw: tuple[float, float]
    steps: int

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return np.full(24, self.residents * sum(self.range_kw) / 2 / KW_PER_MW)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        rng = stream(weather.seed, "basic usage", self.name, day.toordinal())
        kw: Floats = rng.uniform(*self.range_kw, (self.steps, self.residents)).sum(axis=1)
        return kw.repeat(FINEST_STEPS // self.steps) / KW_PER_MW


@dataclass(frozen=True)
class Tie(Profile):
    """What may flow to or from the grid: its rating, and nothing while the microgrid is an island."""

    rating_mw: float
    islanded: tuple[Period, ...]

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return coarsen(self.actual_mw(day, weather), 24)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        mw = np.full(FINEST_STEPS, self.rating_mw)
        middle_s = (np.arange(FINEST_STEPS) + 0.5) * DAY_S / FINEST_STEPS
        for period in self.islanded:
            start_s = (np.datetime64(period.start) - np.datetime64(day)) / np.timedelta64(1, "s")
            mw[(start_s < middle_s) & (middle_s < start_s + period.hours * HOUR_S)] = 0.0
        return mw


def build_profiles(
    name: str, bus: int, keys: MicrogridKeys, world: World
) -> tuple[MicrogridKeys, dict[str, Profile]]:
    """Also gives the keys with their sizes filled in. Left out, the tie is too large ever to bind."""
    _check_periods(name, keys.islanded, world)
    scale = keys.residents / KW_PER_MW
    basic: Profile = BasicUsage(name, keys.residents, keys.basic_kw, world.clock.steps)
    basic_mw, most_basic_mw = scale * sum(keys.basic_kw) / 2, scale * keys.basic_kw[1]
    quality_mw = scale * keys.quality_kw / 2
    quality: Profile = Steady(bus, quality_mw)
    if keys.basic:
        basic = world.recorded(keys.basic, None, bus, np.inf, USAGE_ERROR)
        basic_mw = most_basic_mw = world.peak_mw(keys.basic)
    if keys.quality:
        quality = world.recorded(keys.quality, None, bus, np.inf, USAGE_ERROR)
        quality_mw = world.peak_mw(keys.quality)

    if keys.wind_mw is not None:
        wind_mw = keys.wind_mw
    elif keys.wind and not keys.wind.power_curve:
        wind_mw = max(world.peak_mw(source) for source in (keys.wind, keys.wind_forecast) if source)
    else:
        wind_mw = WIND_TO_USAGE * (basic_mw + quality_mw)
    wind = (
        world.recorded(keys.wind, keys.wind_forecast, bus, wind_mw, WIND_ERROR)
        if keys.wind
        else Wind(bus, wind_mw)
    )

    slack_mw = max(wind_mw, most_basic_mw + 2 * quality_mw) + keys.batteries * keys.battery_kw / KW_PER_MW
    tie_mw = keys.power_mw if "power_mw" in keys.model_fields_set else slack_mw
    sized = keys.model_copy(update={"power_mw": tie_mw, "wind_mw": wind_mw})
    return sized, {"wind": wind, "basic": basic, "quality": quality, "tie": Tie(tie_mw, keys.islanded)}


def build_fees(keys: MicrogridKeys, world: World) -> Floats:
    """[day, interval, to buy or to sell]"""
    clock = world.clock
    fees = np.empty((clock.days, clock.steps, 2))
    for side, key in enumerate(("buy_fee", "sell_fee")):
        source = getattr(keys, key)
        fees[..., side] = (
            world.values(source, clock.interval_s) if source else getattr(keys, f"{key}_per_mwh")
        )
        if (least := fees[..., side].min()) < 0:
            raise InputError(
                f"{key}: {source.file} falls to {least:g}, and a fee cannot be negative. Mend it."
            )
    return fees


def _check_periods(name: str, periods: tuple[Period, ...], world: World) -> None:
    clock = world.clock
    for period in periods:
        start_s, length_s = (period.start - clock.time_of(0)).total_seconds(), round(period.hours * HOUR_S)
        if start_s % clock.interval_s or length_s % clock.interval_s or not length_s:
            raise InputError(
                f"islanded: the period from {period.start} must begin and end with one of the market's "
                f"{clock.interval_s // 60}-minute intervals. Move it, or shorten market.real_time_minutes."
            )
        if start_s + length_s <= 0 or start_s >= clock.days * DAY_S:
            world.warnings[f"{name}: its islanded period from {period.start} lies outside the run."] = None
