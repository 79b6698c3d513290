"""Prices for a tape that was given no files. They look like a market's, and claim nothing more."""

import numpy as np

from gridbid.grid.profiles import Weather
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.profiles.rts_load import hourly_share_of_peak
from gridbid.grid.quantities import FINEST_STEPS, Floats
from gridbid.grid.support.random_streams import stream
from gridbid.market.clock import Clock
from gridbid.market.mechanisms.tape.market import Prices

SPIKES_A_DAY = 1.0
SPIKE_PRICE = 150.0


def synthetic_prices(clock: Clock, weather: Weather, reserves: bool) -> Prices:
    """Day-ahead prices rise with the RTS load. Real-time prices wander round them, and now and then spike."""
    day_ahead, real_time = np.zeros((clock.days, 24)), np.zeros((clock.days, clock.steps))
    for day in range(clock.days):
        date = clock.date_of(day)
        level = coarsen(weather.noise("price level", 0, date, memory_hours=18.0), 24)
        day_ahead[day] = 30 * np.exp(3 * (hourly_share_of_peak(date) - 0.62) + 0.2 * level)
        rng = stream(weather.seed, "price spikes", date.toordinal())
        spikes = (rng.random(FINEST_STEPS) < SPIKES_A_DAY / FINEST_STEPS) * rng.exponential(
            SPIKE_PRICE, FINEST_STEPS
        )
        wander = 6 * weather.noise("price error", 0, date, memory_hours=2.0)
        real_time[day] = coarsen(day_ahead[day].repeat(12) + wander + spikes, clock.steps)
    by_product = {"spinning": 0.1 * day_ahead, "regulation": 4 + 0.15 * day_ahead} if reserves else {}
    return Prices(real_time, day_ahead, by_product)


def wandering_price(name: str, median: float, clock: Clock, weather: Weather) -> Floats:
    """[day, interval], log-normal and with a memory of some hours."""
    noise = [weather.noise(name, 0, clock.date_of(day), memory_hours=6.0) for day in range(clock.days)]
    return coarsen(median * np.exp(0.4 * np.array(noise)), clock.steps)
