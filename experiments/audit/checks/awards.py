"""Every agent but a unit gets what its bids ask for at its price, cut to what its asset can deliver."""

import numpy as np

from gridbid.experiments.audit.findings import TOLERANCE
from gridbid.experiments.audit.reading.bids import in_batches
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import Market
from gridbid.grid.quantities import Flags, Ints

CHECK = "awards"


def check(day: Day) -> None:
    setting = day.setting
    for market in day.markets:
        what, is_priced = f"Its {market.title} MW", day.is_whole(market) & day.is_priced_by_dispatch(market)
        day.found.within("limits", what, setting.names, market.mw, market.low_mw, market.high_mw)
        is_bidder = ~setting.is_unit & ~(setting.is_iso_scheduled & (market is day.da))
        for agents in in_batches(np.flatnonzero(is_bidder)):
            _check_energy(day, market, agents, is_priced)
    for agents in in_batches(np.flatnonzero(~setting.is_unit)):
        _check_reserve(day, agents)


def _check_energy(day: Day, market: Market, agents: Ints, is_priced: Flags) -> None:
    """Where prices say nothing of awards, an award must still lie within what was bid."""
    price = market.lmp[:, day.setting.bus[agents]]
    slack = np.where(is_priced, TOLERANCE, 1e300)
    least_mw, most_mw = (day.supply_mw(market, agents, price + way * slack, way > 0) for way in (-1, 1))
    called_mw, applies = np.zeros_like(price), np.ones(price.shape, dtype=bool)
    if market is day.rt:
        deviation_mw = day.reactions.expected_mw[:, agents]
        least_mw, most_mw = least_mw + deviation_mw, most_mw + deviation_mw
        applies = ~np.isnan(deviation_mw) & day.is_whole(market)
        if day.setting.design == "nodal" and "spinning" in day.da.reserve_mw:
            may_be_called = day.reactions.may_be_called[:, agents] | ~is_priced
            called_mw = day.by_interval(day.da.reserve_mw["spinning"][:, agents]) * may_be_called
    low_mw, high_mw = market.low_mw[:, agents], market.high_mw[:, agents]
    least_mw, most_mw = least_mw.clip(low_mw, high_mw), most_mw.clip(low_mw, high_mw) + called_mw
    names, what = [day.setting.names[each] for each in agents], f"By its bids, its {market.title} MW"
    day.found.within(CHECK, what, names, market.mw[:, agents], least_mw, most_mw, applies)


def _check_reserve(day: Day, agents: Ints) -> None:
    """They sell reserve day-ahead only. An offer in the money clears in full, unless it was cut."""
    names, is_priced = [day.setting.names[each] for each in agents], day.is_priced_by_dispatch(day.da)
    cut = {event.actor for event in day.events.decided["bid_cut"] if event.data.get("product") == "reserve"}
    is_uncut, slack = np.array([name not in cut for name in names]), np.where(is_priced, TOLERANCE, 1e300)
    for product, mw in day.da.reserve_mw.items():
        offers, price = day.bids["da"].of(product, agents), day.da.reserve_price(product)[:, agents]
        least_mw, most_mw = (offers.wanted_mw(price + way * slack, way > 0) for way in (-1, 1))
        what = f"By its offers, its day-ahead {product}"
        day.found.within(CHECK, what, names, mw[:, agents], least_mw * is_uncut, most_mw)
        held_mw, sold_mw = day.rt.reserve_mw[product][:, agents], day.by_interval(mw[:, agents])
        day.found.within("reserves", f"The {product} that it holds", names, held_mw, 0.0, sold_mw)
