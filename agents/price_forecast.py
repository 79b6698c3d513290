"""A price forecast that any participant could have made from what has been published."""

import numpy as np

from gridbid.agents.desk import Desk
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import Floats

RECENT_DAYS = 7
DAILY_DISCOUNT = 0.7


def published(desk: Desk, product: str, day: int) -> Floats | None:
    if product == "energy":
        by_day, column = desk.bulletin.day_ahead, desk.bus
    elif product in desk.products:
        by_day, column = desk.bulletin.reserve, desk.products[product]
    else:
        return None
    return by_day[day][:, column].copy() if day in by_day else None


def forecast(desk: Desk, product: str, day: int) -> Floats:
    """With no day-ahead market it goes by past real-time prices, and with no past by the merit order."""
    if (known := published(desk, product, day)) is not None:
        return known
    bulletin = desk.bulletin
    past = [prices for each in bulletin.day_ahead if (prices := published(desk, product, each)) is not None]
    if not past and product == "energy":
        past = [
            coarsen(lmp[:, desk.bus], 24) for each, lmp in bulletin.real_time.items() if each < desk.today
        ]
        past = past or list(bulletin.price_estimate.values())[-1:]
    if not past:
        return np.zeros(24)
    past = past[-RECENT_DAYS:]
    return np.asarray(np.average(past, axis=0, weights=DAILY_DISCOUNT ** np.arange(len(past))[::-1]))
