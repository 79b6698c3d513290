"""Lost opportunity: what more each unit could have earned by scheduling itself at the published prices."""

import math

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
from gridbid.market.clearing.program import Program
from gridbid.market.clearing.reserves import Reserves


def lost_opportunity(auction: DayAheadAuction, is_on: Floats, cleared: Cleared) -> Floats:
    """By unit, on its own offers, over all the auction's hours."""
    offers, venue = unit_offers(auction), auction.venue
    if not offers:
        return np.zeros(0)
    lmp = cleared.lmp[:, venue.bus[venue.unit_participants]]
    program, groups = Program(auction.hours), Groups(offers, auction.hours)
    reserves = Reserves(program, venue, auction.hours)  # never required, so it binds nobody
    status = add_status(program, groups)
    add_start_costs(program, groups, status)
    steps, reserve, requirement = output = add_output(program, groups, status, reserves)
    add_ramping(program, groups, status, output, reserves)
    min_mw = groups.each(lambda offer: offer.unit.min_mw)
    program.add_costs(status.is_on, -lmp * min_mw)
    program.add_costs(steps.columns, -lmp[steps.hour, steps.group])
    program.add_costs(reserve.columns, -cleared.reserve_price[reserve.hour, requirement])
    values = program.solve().values
    whole = status.is_on[: auction.binding_hours]
    if np.abs(values[whole] - values[whole].round()).max() > 1e-6:
        program.make_integer(whole)
        values = program.solve().values

    best_on = values[status.is_on]
    best_mw, best_reserve_mw = best_on * min_mw, np.zeros((*best_on.shape, len(venue.requirements)))
    np.add.at(best_mw, (steps.hour, steps.group), values[steps.columns])
    np.add.at(best_reserve_mw, (reserve.hour, reserve.group, requirement), values[reserve.columns])
    awarded = (
        is_on,
        cleared.energy_mw[:, venue.unit_participants],
        cleared.reserve_mw[:, venue.unit_participants],
    )

    def profits(on: Floats, mw: Floats, reserve_mw: Floats) -> Floats:
        revenue = (lmp * mw).sum(axis=0) + (reserve_mw * cleared.reserve_price[:, None]).sum(axis=(0, 2))
        costs = [_cost(offer, on[:, u], mw[:, u], reserve_mw[:, u]) for u, offer in enumerate(offers)]
        return np.asarray(revenue - costs)

    return np.maximum(profits(best_on, best_mw, best_reserve_mw) - profits(*awarded), 0.0)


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
