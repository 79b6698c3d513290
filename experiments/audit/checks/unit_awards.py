"""With its commitment given, no unit could gain at the published prices by moving its energy or reserves.

That holds if its room upward and its room downward have values, zero where there is room to spare, such that

    energy price - upward value + downward value      and      reserve price - the value of the room it takes

each lie between the price of the last MW that was taken of that offer and of the first that was not.
"""

from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.checks.ramps import hourly_limits
from gridbid.experiments.audit.findings import TOLERANCE
from gridbid.experiments.audit.ladder import Ladder
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import DOWNWARD, UPWARD, Market
from gridbid.grid.quantities import Flags, Floats

CHECK = "unit awards"


class Position(NamedTuple):
    """[period, unit]. The gains are the energy price less that of the next MW and of the last."""

    least_gain: Floats
    most_gain: Floats
    is_at_ceiling: Flags
    is_at_floor: Flags
    is_known: Flags


def check(day: Day) -> None:
    units = day.setting.units
    for market, position in ((day.da, _day_ahead(day)), (day.rt, _real_time(day))):
        zero, applies = np.zeros_like(position.least_gain), position.is_known & day.is_whole(market)
        at_limits = position.is_at_ceiling, position.is_at_floor
        up, down = (np.array([zero, np.where(is_tight, np.inf, 0.0)]) for is_tight in at_limits)
        both = np.array([zero - np.inf, zero + np.inf])
        for product, mw in market.reserve_mw.items():
            offers, held_mw = _reserve_offers(day, market, product), mw[:, units.agent]
            what = f"By its offers, its {market.title} {product}"
            day.found.within(CHECK, what, units.names, held_mw, 0.0, offers.top_mw())
            last, following = offers.margins(held_mw)
            price = market.reserve_price(product)[:, units.agent]
            value = both if product in UPWARD and product in DOWNWARD else up if product in UPWARD else down
            value[:] = np.maximum(value[0], price - following), np.minimum(value[1], price - last)
        gain = _forgone(up, down, both, np.array(position[:2]))
        what = f"In $/MWh, what it would gain from other {market.title} awards"
        applies &= day.is_priced_by_dispatch(market)
        day.found.within(CHECK, what, units.names, gain, high=0.0, where=applies)


def energy_offers(day: Day, market: Market) -> Ladder:
    agents = day.setting.units.agent
    follows = (day.setting.slot_s[agents] == 0) & (market is day.rt)
    award_mw = day.by_interval(day.da.mw[:, agents]) * follows if market is day.rt else 0.0
    return Ladder.of(day.bids[market.name].of("energy", agents), award_mw)


def _forgone(up: Floats, down: Floats, both: Floats, difference: Floats) -> Floats:
    """By how much the ranges [least or most, ...] of two values, their sum and difference fail to meet."""
    least = np.max([up[0], difference[0] + down[0], both[0] - down[1], (difference[0] + both[0]) / 2], axis=0)
    most = np.min([up[1], difference[1] + down[1], both[1] - down[0], (difference[1] + both[1]) / 2], axis=0)
    gaps = [least - most, *(each[0] - each[1] for each in (down, both, difference))]
    return np.asarray(np.max(gaps, axis=0).clip(min=0))


def _reserve_offers(day: Day, market: Market, product: str) -> Ladder:
    units, agents = day.setting.units, day.setting.units.agent
    offers = Ladder.of(day.bids[market.name].of(product, agents))
    if market is day.rt:
        award_mw = day.by_interval(day.da.reserve_mw[product][:, agents])
        offers = offers.with_step(award_mw * (day.setting.slot_s[agents] == 0), 0.0)
    is_needed = np.any([need.agents[agents] for need in market.needs if need.product == product], axis=0)
    return offers.cut(np.zeros(len(agents)), units.reserve_limit_mw(product) * is_needed).scaled(market.is_on)


def _real_time(day: Day) -> Position:
    units, rt, reactions, agents = day.setting.units, day.rt, day.reactions, day.setting.units.agent
    mw, low_mw, high_mw = rt.mw[:, agents], rt.low_mw[:, agents], rt.high_mw[:, agents]
    deviation_mw, offers = reactions.expected_mw[:, agents], energy_offers(day, rt)
    is_known, spare_mw = ~np.isnan(deviation_mw) & day.is_whole(rt), np.zeros_like(mw)
    if "spinning" in rt.reserve_mw:  # what no energy offer covers can be called, at a price
        unoffered_mw = high_mw - offers.top_mw().clip(low_mw, high_mw) - deviation_mw.clip(min=0)
        spinning = _reserve_offers(day, rt, "spinning").top_mw() / np.where(rt.is_on > 0, rt.is_on, 1.0)
        spare_mw = np.minimum(spinning, unoffered_mw).clip(min=0)
    if day.setting.rules["commitment"] == "relaxed":
        offers = offers.scaled(rt.is_on)
    offers = offers.cut(low_mw - deviation_mw, high_mw - deviation_mw)
    offers, own_mw = offers.with_step(spare_mw, day.setting.rules["reserve_call_price"]), mw - deviation_mw
    what = "By its offers, its real-time MW"
    day.found.within(CHECK, what, units.names, own_mw, offers.base_mw, offers.top_mw(), is_known)
    last, following = offers.margins(own_mw)
    price = rt.price()[:, agents] + rt.ramp_price
    return Position(
        price - following,
        price - last,
        mw + rt.held_mw(*UPWARD)[:, agents] >= rt.ceiling_mw - TOLERANCE,
        mw - rt.held_mw(*DOWNWARD)[:, agents] <= units.min_mw * rt.is_on + TOLERANCE,
        is_known & ~(reactions.is_recovering & (spare_mw > 0)),
    )


def _day_ahead(day: Day) -> Position:
    units, da, limits, agents = day.setting.units, day.da, hourly_limits(day), day.setting.units.agent
    range_mw, moves_mw = units.max_mw - units.min_mw, units.moves_mw(1.0)
    offers = energy_offers(day, da)
    scheduled_mw = offers.base_mw.clip(units.min_mw, units.max_mw) - units.min_mw
    offers = offers.cut(units.min_mw, units.max_mw)._replace(base_mw=np.zeros_like(scheduled_mw))
    lowest_price = -day.setting.rules["surplus_price"]
    price = np.where(offers.each(scheduled_mw) > 0, offers.price.clip(min=lowest_price), offers.price)
    offers = offers._replace(price=price).with_step(scheduled_mw, lowest_price)
    width_mw = offers.end_mw - offers.start_mw
    reach_mw = width_mw * offers.each(da.is_on)
    stops_next = limits.stops_next * (units.key("min_up_hours") > 1)
    for share, limit_mw in ((limits.starts, moves_mw[2]), (stops_next, moves_mw[3])):
        reach_mw -= offers.each(share) * (offers.end_mw - offers.each(limit_mw)).clip(0, width_mw)
    offers = Ladder.stack(offers.base_mw, offers.cell, reach_mw.clip(min=0), offers.price)

    above_mw, up_mw = da.mw[:, agents] - units.min_mw * da.is_on, da.held_mw(*UPWARD)[:, agents]
    change_mw = above_mw - np.roll(above_mw, 1, axis=0)
    has_risen = (change_mw + up_mw >= limits.rise_mw - TOLERANCE) & (moves_mw[0] < range_mw)
    has_fallen = (-change_mw >= limits.fall_mw - TOLERANCE) & (moves_mw[1] < range_mw)
    last, following = offers.margins(above_mw)
    last[has_fallen | np.roll(has_risen, -1, axis=0)] = -np.inf
    following[np.roll(has_fallen, -1, axis=0)] = np.inf
    is_known = np.ones(above_mw.shape, dtype=bool)
    # One part of a fractional unit may start as another stops, which the net commitment does not show.
    is_fraction = (da.is_on > 0) & (da.is_on < 1)
    is_known &= ~(is_fraction | np.roll(is_fraction, -1, axis=0))
    is_known[[0, -1]] = False
    is_known |= (moves_mw >= range_mw).all(axis=0)

    # Beyond its offer a unit goes only while it ramps down from where the day before left it.
    unavoidable_mw = (range_mw - moves_mw[1] * np.arange(1, 25)[:, None]).clip(min=0) * da.is_on
    what = "By its offers, its day-ahead MW above minimum"
    day.found.within(CHECK, what, units.names, above_mw, high=offers.top_mw() + unavoidable_mw)
    return Position(
        da.price()[:, agents] - following,
        da.price()[:, agents] - last,
        has_risen | (above_mw + up_mw >= limits.most_mw - TOLERANCE),
        above_mw - da.held_mw(*DOWNWARD)[:, agents] <= TOLERANCE,
        is_known,
    )
