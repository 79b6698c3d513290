"""Lost opportunity: what more each unit could have earned by scheduling itself at the published prices."""

import math
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import Cleared
from gridbid.market.clearing.commitment.auction import DayAheadAuction
from gridbid.market.clearing.commitment.groups import Groups
from gridbid.market.clearing.commitment.offers import UnitOffer, unit_offers
from gridbid.market.clearing.commitment.output import add_output
from gridbid.market.clearing.commitment.ramping import add_ramping
from gridbid.market.clearing.commitment.start_costs import add_start_costs
from gridbid.market.clearing.commitment.status import add_status
from gridbid.market.clearing.program import PLAIN_SEARCH, Program
from gridbid.market.clearing.reserves import Reserves


class _Prices(NamedTuple):
    """By hour, and for reserve by hour and requirement."""

    energy: Floats
    reserve: Floats


def lost_opportunity(auction: DayAheadAuction, is_on: Floats, cleared: Cleared) -> Floats:
    """By unit, on its own offers, over all the auction's hours."""
    offers = unit_offers(auction)
    prices = [
        _Prices(cleared.lmp[:, auction.parameters.bus[x.participant]], cleared.reserve_price) for x in offers
    ]
    earned = [
        _profit(
            offer,
            price,
            on,
            cleared.energy_mw[:, offer.participant],
            cleared.reserve_mw[:, offer.participant],
        )
        for offer, price, on in zip(offers, prices, is_on.T, strict=True)
    ]
    # Most units plainly cannot do better, and of those that can, many are alike.
    alike: dict[object, list[int]] = {}
    for each, offer in enumerate(offers):
        if _most_profit(offer, prices[each]) > earned[each] + 1e-6:
            alike.setdefault((offer.signature(), offer.standing()), []).append(each)
    best = np.array(earned)
    if leaders := [members[0] for members in alike.values()]:
        profits = _best_profits(auction, [offers[x] for x in leaders], [prices[x] for x in leaders])
        for members, profit in zip(alike.values(), profits, strict=True):
            best[members] = profit
    return np.asarray(np.maximum(best - earned, 0.0))


def _most_profit(offer: UnitOffer, prices: _Prices) -> float:
    """An upper bound: each hour at its best, with no ramps, and one start at most."""
    gain = prices.energy * offer.unit.min_mw - offer.cost_at_minimum
    hour, _, width_mw, price = offer.steps.T
    when = hour.astype(int)
    gain += np.bincount(when, width_mw * np.maximum(prices.energy[when] - price, 0.0), len(gain))
    hour, requirement, offered_mw, price = offer.reserves.T
    margin = prices.reserve[hour.astype(int), requirement.astype(int)] - price
    gain += np.bincount(hour.astype(int), offered_mw * np.maximum(margin, 0.0), len(gain))
    most = float(np.maximum(gain * offer.least_on, gain * offer.most_on).sum())
    if offer.history.is_on or offer.least_on.any():
        return most
    return max(most - min(cost for _, cost in offer.unit.start_costs), 0.0)


def _best_profits(auction: DayAheadAuction, offers: list[UnitOffer], prices: list[_Prices]) -> list[float]:
    lmp, reserve_price = np.array([price.energy for price in prices]).T, prices[0].reserve
    program, groups = Program(auction.hours), Groups(offers, auction.hours)
    reserves = Reserves(program, auction.parameters, auction.hours)  # never required, so it binds nobody
    status = add_status(program, groups)
    add_start_costs(program, groups, status)
    steps, reserve, requirement = output = add_output(program, groups, status, reserves)
    add_ramping(program, groups, status, output, reserves)
    min_mw = groups.each(lambda offer: offer.unit.min_mw)
    program.add_costs(status.is_on, -lmp * min_mw)
    program.add_costs(steps.columns, -lmp[steps.hour, steps.group])
    program.add_costs(reserve.columns, -reserve_price[reserve.hour, requirement])
    values = program.solve().values
    whole = status.is_on[: auction.binding_hours]
    if np.abs(values[whole] - values[whole].round()).max() > 1e-6:
        program.make_integer(whole)
        program.set_options(**PLAIN_SEARCH)
        values = program.solve().values

    is_on = values[status.is_on]
    mw, reserve_mw = is_on * min_mw, np.zeros((*is_on.shape, reserve_price.shape[1]))
    np.add.at(mw, (steps.hour, steps.group), values[steps.columns])
    np.add.at(reserve_mw, (reserve.hour, reserve.group, requirement), values[reserve.columns])
    return list(map(_profit, offers, prices, is_on.T, mw.T, reserve_mw.swapaxes(0, 1)))


def _profit(offer: UnitOffer, prices: _Prices, is_on: Floats, mw: Floats, reserve_mw: Floats) -> float:
    revenue = prices.energy @ mw + (prices.reserve * reserve_mw).sum()
    return float(revenue) - _cost(offer, is_on, mw, reserve_mw)


def _cost(offer: UnitOffer, is_on: Floats, mw: Floats, reserve_mw: Floats) -> float:
    unit = offer.unit
    cost = float(offer.cost_at_minimum @ is_on)
    hour, start_mw, width_mw, price = offer.steps.T
    on, above_mw = is_on[hour.astype(int)], (mw - unit.min_mw * is_on)[hour.astype(int)]
    cost += float(price @ np.clip(above_mw - start_mw * on, 0.0, width_mw * on))
    left_mw = reserve_mw.tolist()
    for when, requirement, offered_mw, offer_price in offer.reserves.tolist():
        taken_mw = min(left_mw[int(when)][int(requirement)], offered_mw * is_on[int(when)])
        left_mw[int(when)][int(requirement)] -= taken_mw
        cost += taken_mw * offer_price
    stopped = max((-ago for ago, change in offer.history.changes if change < 0), default=-math.inf)
    for when, change in enumerate(np.diff(is_on, prepend=offer.history.is_on).tolist()):
        if change < -1e-9:
            cost, stopped = cost - change * unit.stop_cost, when
        elif change > 1e-9:
            cost += change * unit.start_cost(when - stopped)
    return cost
