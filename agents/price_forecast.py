"""A price forecast that any participant could have made from what has been published."""

import numpy as np

from gridbid.agents.context import AgentContext
from gridbid.grid.profiles.resampling import downsample
from gridbid.grid.quantities import Floats

RECENT_DAYS = 7
DAILY_DISCOUNT = 0.7


def published(context: AgentContext, product: str, day: int) -> Floats | None:
    """A day's day-ahead prices of a product at the agent's bus, if they are out."""
    public = context.public
    if product == "energy" and day in public.day_ahead:
        return public.day_ahead[day][:, context.bus].copy()
    if product in context.products and day in public.reserve:
        return public.reserve[day][:, context.products[product]].copy()
    return None


def forecast(context: AgentContext, product: str, day: int) -> Floats:
    """The published prices if they are out, and otherwise a discounted mean of the recent days'."""
    known = published(context, product, day)
    if known is not None:
        return known
    past = _past_prices(context, product)[-RECENT_DAYS:]
    if not past:
        return np.zeros(24)
    age_days = np.arange(len(past))[::-1]
    return np.asarray(np.average(past, axis=0, weights=DAILY_DISCOUNT**age_days))


def _past_prices(context: AgentContext, product: str) -> list[Floats]:
    """Hourly prices by day. Lacking day-ahead energy prices, real-time ones or the merit order serve."""
    public = context.public
    by_day = (published(context, product, day) for day in public.day_ahead)
    day_ahead = [prices for prices in by_day if prices is not None]
    if day_ahead or product != "energy":
        return day_ahead
    real_time = [
        downsample(lmp[:, context.bus], 24) for day, lmp in public.real_time.items() if day < context.today
    ]
    return real_time or list(public.price_estimate.values())[-1:]
