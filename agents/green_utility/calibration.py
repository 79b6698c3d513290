"""The least threshold at which a rule would have met a renewable share on a sample of intervals."""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats

MOST_RATIO = 1e6


class Sample(NamedTuple):
    """By interval. `wind_mw` is what could serve load."""

    price: Floats
    wind_cost: Floats
    """Of using a MWh of wind: its regulation, and the green sale that is given up."""
    wind_mw: Floats
    demand_mw: Floats


def needed_share(sample: Sample, renewable_share: float) -> float:
    """Of the wind: r E[D] / E[W], or all of it if that is not enough."""
    needed_mw, wind_mw = renewable_share * float(sample.demand_mw.sum()), float(sample.wind_mw.sum())
    return needed_mw / wind_mw if needed_mw < wind_mw else float(needed_mw > 0)


def least_ratio(sample: Sample, renewable_share: float) -> float:
    """θ = max(1, F⁻¹(r E[D] / E[W])), where F is the distribution of wind_cost / price.

    It counts intervals, as if the wind blew regardless of prices, and none whose price is zero or less.
    """
    if not (share := needed_share(sample, renewable_share)):
        return 1.0
    is_reachable = MOST_RATIO * sample.price > np.abs(sample.wind_cost)
    ratio = np.divide(
        sample.wind_cost, sample.price, out=np.full(len(is_reachable), MOST_RATIO), where=is_reachable
    )
    return max(float(np.quantile(ratio, share, method="inverted_cdf")), 1.0)


def least_premium(sample: Sample, renewable_share: float) -> float:
    """λ: the quantile of wind_cost - price, weighted by the wind, and not under zero."""
    if not (share := needed_share(sample, renewable_share)):
        return 0.0
    premium = sample.wind_cost - sample.price
    order = premium.argsort()
    used_mw = sample.wind_mw[order].cumsum()
    return max(float(premium[order[used_mw.searchsorted(share * used_mw[-1])]]), 0.0)
