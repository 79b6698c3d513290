"""The tape design: recorded or synthetic prices, replayed to price takers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import Requirement
from gridbid.market.clearing.curves import Curves
from gridbid.market.clock import Clock
from gridbid.market.reserve_calls import Calls
from gridbid.market.resource import Resource
from gridbid.market.tables import ISO, Rows
from gridbid.market.trading.book import PriceLimits
from gridbid.market.trading.gate import Gate
from gridbid.market.trading.market import Market
from gridbid.market.trading.outcomes import Outcome
from gridbid.market.trading.reserve_offers import total_mw
from gridbid.market.trading.roster import Roster

ANY_PRICE = 1e9  # stands in the `bids` table for a bid with no limit


@dataclass(frozen=True)
class Prices:
    """[day, hour], and [day, interval] in real time."""

    real_time: Floats
    day_ahead: Floats | None = None
    reserves: Mapping[str, Floats] = field(default_factory=dict)
    calls: Calls | None = None


class Tape(Market):
    """Every bus has the same price, and `iso:tape` takes the other side of each trade."""

    def __init__(self, clock: Clock, resources: Sequence[Resource], prices: Prices) -> None:
        buses = sorted({resource.bus for resource in resources}) or [1]
        needs = tuple(
            Requirement(product, "", np.ones(len(buses), dtype=bool)) for product in prices.reserves
        )
        roster = Roster(resources, buses, needs, [("iso:tape", bus) for bus in range(len(buses))])
        super().__init__(clock, roster, PriceLimits(-np.inf, np.inf, -ANY_PRICE, ANY_PRICE))
        self._prices, self.has_day_ahead = prices, prices.day_ahead is not None
        self._other_side = -(roster.bus[:, None] == np.arange(len(buses))).astype(float)
        self._at_every_bus, self._no_need_mw = np.ones(len(buses)), np.zeros(len(needs))

    def begin_day(self) -> None:
        super().begin_day()
        self._lmp = list(np.outer(self._prices.real_time[self.clock.day], self._at_every_bus))

    def _clear_day_ahead(self, gate: Gate) -> Outcome:
        assert self._prices.day_ahead is not None
        day, roster = self.clock.day + 1, self.roster
        price = self._prices.day_ahead[day]
        reserve_price = np.array([prices[day] for prices in self._prices.reserves.values()]).reshape(-1, 24).T
        wanted_mw = gate.curves.at(price[gate.curves.owner // max(len(roster), 1)]).reshape(24, -1)

        def awards() -> tuple[Floats, Floats]:
            offers = gate.reserve_offers
            accepted = offers.where(offers.price <= reserve_price[offers.interval, offers.requirement])
            return wanted_mw.clip(gate.low_mw, gate.high_mw), total_mw(
                accepted, (24, len(roster), len(roster.products))
            )

        gate.trim(*awards())
        energy_mw, reserve_mw = awards()
        lmp, no_need_mw = np.outer(price, self._at_every_bus), np.zeros_like(reserve_price)
        limits_mw, iso_mw = (gate.low_mw, gate.high_mw), energy_mw @ self._other_side
        return Outcome(
            energy_mw, *limits_mw, reserve_mw, iso_mw, lmp, lmp, reserve_price, no_need_mw, no_need_mw
        )

    def _clear_real_time(
        self, curves: Curves, low_mw: Floats, high_mw: Floats, held_mw: Floats, cause: int | None
    ) -> tuple[Outcome, Floats]:
        """Reserve keeps its day-ahead price, so what an asset cannot back it pays back."""
        price = self._prices.real_time.item(self.clock.day, self.clock.step)
        mw, lmp = np.minimum(np.maximum(curves.at(price), low_mw), high_mw), self._lmp[self.clock.step]
        reserve_price, no_need_mw = self.awards.reserve_price[self.clock.hour], self._no_need_mw
        if self._prices.calls:
            self._announce_call(self._prices.calls)
        return Outcome(
            mw,
            low_mw,
            high_mw,
            held_mw,
            mw.dot(self._other_side),
            lmp,
            lmp,
            reserve_price,
            no_need_mw,
            no_need_mw,
        ), mw

    def _balance(self, dispatched: Outcome, weight: float) -> tuple[Floats, Floats]:
        mw, clock = self.output_mw, self.clock
        if calls := self._prices.calls:
            mw = mw + calls.used_mw(self.roster, dispatched.reserve_mw, clock.day, clock.step)
        elif not self.commands_mw:
            return mw, dispatched.iso_mw
        return mw, mw.dot(self._other_side)

    def _announce_call(self, calls: Calls) -> None:
        mw, price = (float(series[self.clock.day, self.clock.step]) for series in calls)
        self.bulletin.latest_call = mw, price
        if mw:
            self.log.emit("reserve_called", ISO, mw=mw, use_price=price)

    def _settle(self) -> None:
        super()._settle()
        if calls := self._prices.calls:
            day = self.clock.day
            self._used_mw = calls.used_mw(self.roster, self.real_time.reserve_mw, day)
            calls.settle(self.ledger, day, self._used_mw, self._prices.real_time[day])

    def day_rows(self) -> Iterator[Rows]:
        yield from super().day_rows()
        if calls := self._prices.calls:
            yield from calls.rows(self.roster, self.clock.day, self._used_mw, self.intervals_s())
