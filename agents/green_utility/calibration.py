"""Calibration: the least threshold at which a rule would have met a renewable share on past intervals.

In the formulas, r is the renewable share, D the demand and W the wind.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats

MAX_RATIO = 1e6


class Sample(NamedTuple):
    """Observations on which to calibrate, with one value for each interval."""

    price: Floats
    wind_cost: Floats
    """The cost of using a MWh of wind: its regulation, and the green sale that is given up."""
    wind_mw: Floats
    """The wind that could serve load."""
    demand_mw: Floats


def needed_share(sample: Sample, renewable_share: float) -> float:
    """Return the share of the wind that must be used: r E[D] / E[W], or all of it if that is not enough."""
    needed_mw = renewable_share * float(sample.demand_mw.sum())
    wind_mw = float(sample.wind_mw.sum())
    if needed_mw < wind_mw:
        return needed_mw / wind_mw
    return 1.0 if needed_mw > 0 else 0.0


def least_ratio(sample: Sample, renewable_share: float) -> float:
    """Return θ = max(1, F⁻¹(r E[D] / E[W])), where F is the distribution of wind_cost / price.

    F counts intervals, as if the wind blew regardless of prices. An interval whose price is zero or less
    counts as having the ratio `MAX_RATIO`.
    """
    share = needed_share(sample, renewable_share)
    if not share:
        return 1.0
    is_reachable = MAX_RATIO * sample.price > np.abs(sample.wind_cost)
    ratio = np.full(len(is_reachable), MAX_RATIO)
    np.divide(sample.wind_cost, sample.price, out=ratio, where=is_reachable)
    quantile = float(np.quantile(ratio, share, method="inverted_cdf"))
    return max(quantile, 1.0)


def least_premium(sample: Sample, renewable_share: float) -> float:
    """Return λ in $/MWh: the quantile of wind_cost - price, weighted by the wind, and not under zero."""
    share = needed_share(sample, renewable_share)
    if not share:
        return 0.0
    premium = sample.wind_cost - sample.price
    order = premium.argsort()
    cumulative_mw = sample.wind_mw[order].cumsum()
    marginal_interval = order[cumulative_mw.searchsorted(share * cumulative_mw[-1])]
    return max(float(premium[marginal_interval]), 0.0)
