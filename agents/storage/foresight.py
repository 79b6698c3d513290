"""The perfect-foresight benchmark: what a battery could have earned from energy on a tape."""

import numpy as np

from gridbid.agents.storage.arbitrage import ArbitragePlan
from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.value_function import ValueFunction
from gridbid.grid.profiles.resampling import downsample
from gridbid.grid.quantities import Floats

MAX_EXACT_PERIODS = 1000  # on a longer tape, choosing one direction at each negative price takes too long


def perfect_foresight_profit(
    battery: Battery, initial_mwh: float, wear_cost: float, real_time: Floats, day_ahead: Floats | None
) -> float:
    """Return the profit of a battery that knows every price.

    Real-time prices run [day, interval], and day-ahead prices [day, hour]. Profit is the meter at real-time
    prices, plus the day-ahead award at the spread between the two markets.
    """
    hours = 24 / real_time.shape[1]
    if real_time.min() < 0 and real_time.size <= MAX_EXACT_PERIODS:
        profit = ArbitragePlan(battery, initial_mwh, wear_cost, real_time.ravel(), {}, hours).income
    else:
        profit = _value_function(battery, wear_cost, real_time, hours).at(initial_mwh)
    if day_ahead is None:
        return profit

    spreads = day_ahead - downsample(real_time, 24)
    for day, spread in enumerate(spreads):
        value = _value_function(battery, 0.0, spread, 1.0)
        # An award must be deliverable from the charge projected for midnight, which after day 0 might be any.
        profit += value.at(initial_mwh) if day == 0 else value.maximum()
    return profit


def _value_function(battery: Battery, wear_cost: float, prices: Floats, hours: float) -> ValueFunction:
    """Return the value function at the start of a series of prices, each of which lasts `hours`."""
    value = ValueFunction(battery, wear_cost)
    for price in reversed(np.ravel(prices).tolist()):
        value.step_back(price, hours)
    return value
