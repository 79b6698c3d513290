"""What a battery could have earned from energy on a tape, had it known every price."""

import numpy as np

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.plan import Plan
from gridbid.agents.storage.value import Value
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import Floats

MOST_EXACT_PERIODS = 1000  # on a longer tape, choosing one direction at each negative price takes too long


def perfect_foresight_profit(
    battery: Battery, initial_mwh: float, wear_cost: float, real_time: Floats, day_ahead: Floats | None
) -> float:
    """Prices run [day, interval] and [day, hour].

    Profit is the meter at real-time prices, plus the day-ahead award at the gap between the two markets.
    """
    hours = 24 / real_time.shape[1]
    if real_time.min() < 0 and real_time.size <= MOST_EXACT_PERIODS:
        profit = Plan(battery, initial_mwh, wear_cost, real_time.ravel(), {}, hours).income
    else:
        profit = _value(battery, wear_cost, real_time, hours).at(initial_mwh)
    for day, gap in enumerate(() if day_ahead is None else day_ahead - coarsen(real_time, 24)):
        # An award must be deliverable from the charge projected for midnight, which might be any.
        value = _value(battery, 0.0, gap, 1.0)
        profit += value.at_best() if day else value.at(initial_mwh)
    return profit


def _value(battery: Battery, wear_cost: float, prices: Floats, hours: float) -> Value:
    value = Value(battery, wear_cost)
    for price in np.ravel(prices)[::-1].tolist():
        value.step_back(price, hours)
    return value
