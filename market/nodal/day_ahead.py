"""From the closed gate to awards that every asset can deliver."""

from dataclasses import replace

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import AuctionParameters, ReserveOffers
from gridbid.market.clearing.commitment.auction import DayAheadAuction, History
from gridbid.market.clearing.curves import Curves
from gridbid.market.clearing.day_ahead import DayAheadResult, clear_day_ahead, dispatch_day_ahead
from gridbid.market.keys import MarketKeys
from gridbid.market.nodal.outlook import Outlook
from gridbid.market.trading.gate import Gate
from gridbid.market.trading.roster import Roster

MOST_TRIMS = 4


def assemble(
    gate: Gate,
    parameters: AuctionParameters,
    roster: Roster,
    outlook: Outlook,
    day: int,
    lookahead_hours: int,
    histories: tuple[History, ...],
) -> DayAheadAuction:
    """Nobody bids for the look-ahead. There the ISO's forecast stands in for passive assets' bids, and
    everyone else's are repeated from the same hour of the day.
    """
    hours = min(24 + lookahead_hours, 24 * (outlook.days - day))
    days = range(day, day + -(-hours // 24))
    low_mw, high_mw = np.hstack([outlook.range_mw(each) for each in days])[:, 24:hours, roster.passive]
    foreseen = np.arange(24, hours)[:, None] * len(roster) + roster.passive
    curves = gate.curves.repeated(hours * len(roster))
    auction = DayAheadAuction(
        parameters=parameters,
        curves=curves.replacing(foreseen.ravel(), forecast_curves(low_mw.ravel(), high_mw.ravel())),
        low_mw=np.zeros((hours, len(roster))),
        high_mw=np.zeros((hours, len(roster))),
        required_mw=np.concatenate([outlook.day_ahead_required_mw(each) for each in days])[:hours],
        binding_hours=24,
        stores=tuple(filter(None, (roster.resources[each].store(each) for each in roster.stateful.tolist()))),
        units=tuple(resource.unit for resource in roster.resources if resource.unit),
        histories=histories,
    )
    return _within(auction, gate)


def forecast_curves(low_mw: Floats, high_mw: Floats) -> Curves:
    """A load takes all that is foreseen, and a plant offers it for nothing."""
    is_plant = high_mw > np.maximum(low_mw, 0.0)
    steps = low_mw[is_plant], high_mw[is_plant], np.zeros(np.count_nonzero(is_plant))
    return Curves(low_mw, np.where(is_plant, high_mw, low_mw), is_plant.nonzero()[0], *steps)


def clear_deliverable(
    auction: DayAheadAuction, gate: Gate, rules: MarketKeys
) -> tuple[DayAheadAuction, DayAheadResult]:
    """Hours clear one by one, so a battery may sell what it failed to buy. Cut that, and clear again."""
    mode = "relaxed" if rules.commitment == "none" else rules.commitment
    result = clear_day_ahead(auction, mode, rules.gap)
    for trims in range(1, MOST_TRIMS + 1):
        awards = result.cleared.energy_mw[:24], result.cleared.reserve_mw[:24]
        if not gate.trim(*awards):
            break
        if trims == MOST_TRIMS:
            gate.pin(*awards)
        auction = replace(_within(auction, gate), start=result.start)
        if mode == "fast":
            again = dispatch_day_ahead(auction, result.is_on)
            if (again.cost - again.bound) - (result.cost - result.bound) <= rules.gap / 2 * abs(again.cost):
                result = again
                continue
        result = clear_day_ahead(auction, mode, rules.gap)
    return auction, result


def _within(auction: DayAheadAuction, gate: Gate) -> DayAheadAuction:
    hour, offers = np.arange(auction.hours) % 24, gate.reserve_offers
    daily = [replace(offers, interval=offers.interval + first) for first in range(0, auction.hours, 24)]
    repeated = ReserveOffers(*map(np.concatenate, zip(*(vars(each).values() for each in daily), strict=True)))
    return replace(
        auction,
        low_mw=gate.low_mw[hour],
        high_mw=gate.high_mw[hour],
        reserve_offers=repeated.where(repeated.interval < auction.hours),
    )
