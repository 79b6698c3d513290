"""From the standing bids to a dispatch: look ahead, hold or call reserve, and start units if need be."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.market.bids import Bid
from gridbid.market.clearing.auction import AuctionParameters, Cleared, ReserveOffers
from gridbid.market.clearing.curves import Curves
from gridbid.market.clearing.real_time import Dispatcher, RealTimeAuction
from gridbid.market.keys import MarketKeys
from gridbid.market.nodal.fast_start import FastStarts
from gridbid.market.nodal.outlook import LookAhead, Outlook
from gridbid.market.nodal.reach import Reach
from gridbid.market.nodal.schedule import Schedule
from gridbid.market.tables import ISO
from gridbid.market.trading.market import Market
from gridbid.market.trading.reserve_offers import reserve_offers


class ReserveCall(NamedTuple):
    """After a trip. `released_mw` is by requirement, and `price` and `ramp_mw` by participant."""

    released_mw: Floats
    price: Floats
    ramp_mw: Floats


class Dispatch(NamedTuple):
    cleared: Cleared
    own_mw: Floats
    """What each participant's bids cleared, without the deviation that the ISO expects of it."""
    low_mw: Floats
    high_mw: Floats
    reserve_mw: Floats
    required_mw: Floats
    ceiling_mw: Floats
    """By unit: the most that output and upward reserve may come to."""


class _Instant(NamedTuple):
    """What one dispatch takes as given. The limits run [interval, participant]."""

    low_mw: Floats
    high_mw: Floats
    deviation_mw: Floats
    held_mw: Floats
    required_mw: Floats
    call: ReserveCall | None


class RealTime:
    """For one day, so that the solver starts cold at midnight."""

    def __init__(self, market: Market, rules: MarketKeys, outlook: Outlook, schedule: Schedule) -> None:
        self._market, self._rules, self._schedule = market, rules, schedule
        self._clock, self._roster = clock, roster = market.clock, market.roster
        passive_mw = market.ranges.passive_mw
        self._look_ahead = LookAhead(outlook, roster, clock, passive_mw, rules)
        self._required_mw = outlook.real_time_required_mw(passive_mw)
        self._fast_starts = FastStarts(clock, roster, schedule)
        self._is_spinning = np.array([product == "spinning" for product in roster.products], dtype=float)
        self._dispatcher: Dispatcher | None = None
        self._offers_hour = -1
        self._stand_by_awards: list[int] = []
        self._is_on: Floats | None = None
        self._callable = np.zeros(0, dtype=np.intp)
        self._call_price = np.full(len(roster), rules.reserve_call_price)

    def dispatch(
        self,
        parameters: AuctionParameters,
        curves: Curves,
        ranges: tuple[Floats, Floats, Floats],
        call: ReserveCall | None,
        cause: int | None,
    ) -> Dispatch:
        market, roster, schedule = self._market, self._roster, self._schedule
        self._read_offers(curves)
        instant = self._instant(*ranges, call)
        intervals, dispatcher = len(instant.low_mw), self._dispatcher
        if dispatcher is None or dispatcher.parameters is not parameters or dispatcher.intervals != intervals:
            dispatcher = self._dispatcher = Dispatcher(parameters, intervals)
            self._pricer = Dispatcher(parameters, intervals)
        while True:
            reach = schedule.reach(intervals, market.output_mw[roster.units])
            auction, most_mw = self._auction(curves, instant, reach)
            cleared = dispatcher.clear(auction)
            best = self._fast_starts.best(cleared, self._offers) if self._rules.fast_starts else None
            if best is None:
                break
            schedule.start_now(best[0])
            market.log.emit("fast_start_called", ISO, cause, unit=schedule.units[best[0]].name, price=best[1])

        energy_mw, low_mw, high_mw = cleared.energy_mw[0], instant.low_mw[0].copy(), instant.high_mw[0]
        least_mw, held_mw = np.minimum(np.maximum(curves.base_mw, low_mw), high_mw), instant.held_mw
        if len(self._callable):
            # What clears beyond its energy bids and expected deviation is spinning reserve that is called.
            uncalled_mw = np.minimum(np.maximum(curves.top_mw + instant.deviation_mw, low_mw), high_mw)
            called_mw = np.zeros(len(roster))
            called_mw[self._callable] = np.maximum(energy_mw - uncalled_mw, 0.0)[self._callable]
            most_mw = most_mw + called_mw
            held_mw = np.maximum(held_mw - called_mw[:, None] * self._is_spinning, 0.0)
        own_mw = np.minimum(np.maximum(energy_mw - instant.deviation_mw, least_mw), most_mw)
        reserve_mw = held_mw + cleared.reserve_mw[0]
        if self._rules.pricing == "extended" and reach.is_on[0, self._fast_starts.units].any():
            cleared = self._with_extended_prices(cleared, curves, instant, reach)
        high_mw = np.maximum(high_mw, energy_mw)
        own_mw = np.minimum(own_mw, high_mw)
        return Dispatch(cleared, own_mw, low_mw, high_mw, reserve_mw, instant.required_mw, auction.ceiling_mw)

    def _instant(
        self, low_mw: Floats, high_mw: Floats, held_mw: Floats, call: ReserveCall | None
    ) -> _Instant:
        market, step = self._market, self._clock.step
        range_mw = np.array([[low_mw], [high_mw]])
        if self._rules.real_time_lookahead:
            ahead_mw = self._look_ahead.range_mw(step)
            range_mw = range_mw.repeat(1 + ahead_mw.shape[1], axis=1)
            range_mw[:, 1:, self._roster.passive] = ahead_mw
        deviation_mw = market.output_mw - market.cleared_mw
        deviation_mw[np.abs(deviation_mw) < TOLERANCE_MW] = 0.0
        required_mw = self._required_mw[step]
        if call:
            required_mw = np.maximum(required_mw - call.released_mw, 0.0)
        return _Instant(range_mw[0], range_mw[1], deviation_mw, held_mw, required_mw, call)

    def _auction(self, curves: Curves, instant: _Instant, reach: Reach) -> tuple[RealTimeAuction, Floats]:
        """Also gives the most that each participant's own energy bids can clear now."""
        units = self._roster.units
        low_mw, high_mw, deviation_mw, held_mw, required_mw, call = instant
        low_mw[:, units], high_mw[:, units] = reach.low_mw, reach.high_mw
        if call:
            high_mw[:, units] = np.minimum(reach.high_mw + call.ramp_mw[units], reach.ceiling_mw)
        if reach.is_on is not self._is_on:
            self._scale_offers(reach.is_on)
        scale = self._scale if self._rules.commitment == "relaxed" else None
        base_mw, width_mw = curves.cut(low_mw - deviation_mw, high_mw - deviation_mw, scale)
        base_cost = float(curves.cost(base_mw[0], None if scale is None else scale[0]).sum())
        top_mw = np.minimum(np.maximum(curves.top_mw, low_mw), high_mw)
        participant, price = curves.owner, curves.price

        if len(required_mw):  # spinning reserve that no energy bid covers can be called, at a price
            spare_mw = np.minimum(self._spinning_offered_mw, high_mw - top_mw - np.maximum(deviation_mw, 0.0))
            spare_mw = np.maximum(spare_mw, 0.0) + held_mw.dot(self._is_spinning)
            self._callable = holders = (spare_mw[0] > TOLERANCE_MW).nonzero()[0]
            participant = np.concatenate([participant, holders])
            price = np.concatenate([price, (call.price if call else self._call_price)[holders]])
            width_mw = np.concatenate([width_mw, spare_mw.take(holders, axis=1)], axis=1)
            required_mw = np.maximum(required_mw - held_mw.sum(axis=0), 0.0)
        auction = RealTimeAuction(
            base_mw=base_mw + deviation_mw,
            base_cost=base_cost,
            step_participant=participant,
            step_price=price,
            step_width_mw=width_mw,
            is_slow=self._schedule.ramping.is_slow,
            most_change_mw=reach.most_change_mw[1:],
            least_change_mw=reach.least_change_mw[1:],
            floor_mw=np.minimum(self._schedule.min_mw * reach.is_on[0], reach.low_mw[0]),
            ceiling_mw=reach.ceiling_mw[0],
            reserve_offers=self._running_offers,
            required_mw=required_mw,
        )
        return auction, top_mw[0]

    def _scale_offers(self, is_on: Floats) -> None:
        """A unit offers in proportion to its commitment, which may be a fraction."""
        self._is_on, self._scale = is_on, np.ones((len(is_on), len(self._roster)))
        self._scale[:, self._roster.units] = is_on
        offers = self._offers
        self._running_offers = replace(offers, mw=offers.mw * self._scale[0, offers.participant])

    def _with_extended_prices(
        self, cleared: Cleared, curves: Curves, instant: _Instant, reach: Reach
    ) -> Cleared:
        """Prices from a second run in which fast-start units that are on may fall to zero at average cost."""
        is_free = np.isin(np.arange(len(self._roster.units)), self._fast_starts.units)
        relaxed = reach._replace(
            low_mw=np.where(is_free, 0.0, reach.low_mw),
            least_change_mw=np.where(is_free, -np.inf, reach.least_change_mw),
            most_change_mw=np.where(is_free, np.inf, reach.most_change_mw),
        )
        offered = replace(curves, price=self._fast_starts.extended_prices(curves))
        return cleared.priced_as(self._pricer.clear(self._auction(offered, instant, relaxed)[0]))

    def _read_offers(self, curves: Curves) -> None:
        book = self._market.book
        if book.unit_curves_changed:
            self._fast_starts.read_offers(curves)
        if book.reserve_bids_changed or (self._stand_by_awards and self._clock.hour != self._offers_hour):
            self._read_reserve_offers()
        book.unit_curves_changed = book.reserve_bids_changed = False

    def _read_reserve_offers(self) -> None:
        """Units offer reserve anew in real time, or else stand by their award. Others hold theirs."""
        market, roster, book, hour = self._market, self._roster, self._market.book, self._clock.hour
        bids = dict(book.reserve_bids)
        self._stand_by_awards = [each for each in roster.units.tolist() if not book.has_bid(each)]
        for each in self._stand_by_awards:
            awards = zip(roster.products, market.awards.reserve_mw[hour, each].tolist(), strict=True)
            bids[each] = [Bid.sell(mw, product=product) for product, mw in awards if mw > 0]
        limit_mw = np.zeros((1, *roster.reserve_limit_mw.shape))
        limit_mw[0, roster.units] = roster.reserve_limit_mw[roster.units]
        self._offers: ReserveOffers
        self._offers, cut = reserve_offers(bids, roster, limit_mw)
        spinning_mw = self._offers.mw * self._is_spinning[self._offers.requirement]
        self._spinning_offered_mw = np.bincount(self._offers.participant, spinning_mw, len(roster))
        for each in cut if book.reserve_bids_changed else ():
            reason = "more than the asset may sell in real time"
            market.log.emit("bid_cut", roster.names[each], market="rt", product="reserve", reason=reason)
        self._offers_hour, self._is_on = hour, None
