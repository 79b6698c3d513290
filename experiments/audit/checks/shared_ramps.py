"""The check that a unit does not sell one ramp twice, to products that would be deployed together."""

from collections.abc import Iterator

import numpy as np

from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import MarketResults
from gridbid.experiments.audit.support.findings import TOLERANCE
from gridbid.grid.quantities import Flags, Floats


def check(day: Day) -> None:
    for market in day.markets:
        for names, held_mw, ramp_mw in _shared_ramps(day, market):
            what = f"The sum of its {market.title} {' and '.join(names)}"
            day.findings.within("reserves", what, day.setup.units.names, held_mw, high=ramp_mw)


def binds(day: Day, market: MarketResults) -> Flags:
    """Whether a unit's reserves use all of a ramp that they share, [period, unit]."""
    share = np.where(market.is_on > 0, market.is_on, 1.0)
    is_used = np.zeros(share.shape, dtype=bool)
    for _, held_mw, ramp_mw in _shared_ramps(day, market):
        is_used |= held_mw >= ramp_mw * share - TOLERANCE
    return is_used


def _shared_ramps(day: Day, market: MarketResults) -> Iterator[tuple[list[str], Floats, Floats]]:
    """Each product with those of its sort that are no slower: their names, their sum, and the ramp."""
    setup = day.setup
    for direction in (setup.upward, setup.downward):
        bought = [setup.products[name] for name in market.reserve_mw if name in direction]
        for deployment, minutes in sorted({(each.deployment, each.response_minutes) for each in bought}):
            names = [
                each.name
                for each in bought
                if each.deployment == deployment and each.response_minutes <= minutes
            ]
            if len(names) > 1:
                ramp_mw = setup.units.parameter("ramp_mw_per_min") * minutes
                yield names, market.held_mw(names)[:, setup.units.agents], ramp_mw
