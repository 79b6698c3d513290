"""The timeline that every design follows. A design supplies the two auctions."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, ClassVar

import numpy as np

from gridbid.grid.quantities import DAY_S, HOUR_S, TOLERANCE_MW, Floats
from gridbid.market.clearing.curves import Curves
from gridbid.market.clock import AUCTION_S, EVE, GATE_S, Clock, Phase, Process
from gridbid.market.mechanisms.tariff.fee import Fee
from gridbid.market.rules.green_market import GreenMarket
from gridbid.market.tables import ISO, Log, Notes, Rows, rows
from gridbid.market.trading import settlement
from gridbid.market.trading.book import Book, PriceLimits
from gridbid.market.trading.bulletin import Bulletin
from gridbid.market.trading.diary import Diary
from gridbid.market.trading.gate import Gate
from gridbid.market.trading.imbalance import Imbalance
from gridbid.market.trading.ledger import Ledger
from gridbid.market.trading.outcomes import Meters, Outcome, dispatch_rows
from gridbid.market.trading.ranges import Ranges
from gridbid.market.trading.roster import Roster


class Market(ABC):
    has_day_ahead = True
    green: GreenMarket | None = None
    """Where a green utility takes part."""
    imbalance = Imbalance()
    carried: ClassVar[tuple[str, ...]] = ("_tomorrow", "_tomorrow_rows", "cleared_mw", "output_mw", "causes")
    """The attributes that outlive midnight."""

    def __init__(self, clock: Clock, roster: Roster, limits: PriceLimits) -> None:
        self.clock, self.roster, self._limits = clock, roster, limits
        self.log = Log(clock)
        self.diary, self.notes = Diary(roster, self.log), Notes(clock, roster.names)
        areas = [(need.product, need.buses.tolist()) for need in roster.requirements]
        self.bulletin = Bulletin(roster.bus_ids.tolist(), areas)
        self.causes: dict[str, int] = {}
        """The latest event of each kind that others follow from."""
        self.cleared_mw = [0.0] * len(roster)
        """What each participant's own bids cleared in the latest dispatch."""
        self.output_mw = np.zeros(len(roster))
        """What each last chose to inject: its meter, less any regulation that it gave."""
        self.commands_mw: dict[int, float] = {}
        """By participant: the output that it chose on hearing the latest price."""
        self._tomorrow: dict[str, Floats] = vars(Outcome.blank(roster, 24))
        self._tomorrow_rows: list[Rows] = []

    @property
    def features(self) -> set[str]:
        """What a strategy's `needs` may name."""
        return {*self.roster.products, *(["day_ahead"] if self.has_day_ahead else [])}

    def begin_day(self) -> None:
        """Start the day's processes, from nothing but what was carried over midnight."""
        clock, roster = self.clock, self.roster
        self.book = Book(roster, self._limits, clock.day)
        self.awards, self._rows = Outcome(**self._tomorrow), self._tomorrow_rows
        self._tomorrow, self._tomorrow_rows = vars(Outcome.blank(roster, 24)), []
        self.bulletin.begin_day(clock.day)
        if clock.has_tomorrow:
            clock.env.process(self._day_ahead_market())
        if clock.day != EVE:
            self.real_time, self.meters = Outcome.blank(roster, clock.steps), Meters(roster, clock.steps)
            self.ranges = Ranges(roster, clock.day, clock.steps, self.awards.reserve_mw)
            self.bulletin.real_time[clock.day] = np.zeros_like(self.real_time.lmp)
            clock.env.process(self._real_time_market())

    def _day_ahead_market(self) -> Process:
        clock, roster, tomorrow = self.clock, self.roster, self.clock.day + 1
        yield clock.at(clock.midnight_s + GATE_S, Phase.FORECAST)
        self._publish_forecasts(tomorrow)
        self.causes["forecasts"] = self.log.emit("forecasts_published", day=str(clock.date_of(tomorrow)))
        if not self.has_day_ahead:
            return
        for each in roster.stateful:
            roster.resources[each].expect(
                self.awards.energy_mw[GATE_S // HOUR_S :, each] if tomorrow else np.zeros(0)
            )

        yield clock.at(clock.now_s, Phase.CLEAR)
        bidders = sum(map(bool, self.book.day_ahead.values()))
        self.causes["gate"] = self.log.emit("gate_closed", ISO, self.causes["forecasts"], bidders=bidders)
        gate = Gate(self.book, roster, self.log, self.causes["gate"])

        yield clock.at(clock.midnight_s + AUCTION_S, Phase.AUCTION)
        awards = self._clear_day_ahead(gate)
        self._tomorrow = vars(awards)
        self._tomorrow_rows += awards.rows("da", self.hours_s(tomorrow), roster)
        self._tomorrow_rows.append(self.book.submitted["da"].rows("da", roster.names))
        self.bulletin.day_ahead[tomorrow] = awards.lmp.copy()
        self.bulletin.reserve[tomorrow] = awards.reserve_price.copy()
        self.causes["awards"] = self.diary.note_awards(awards, clock.date_of(tomorrow), self.causes["gate"])
        self._after_awards(awards)
        clock.broadcast("awards", Phase.AUCTION)

    def _real_time_market(self) -> Process:
        clock = self.clock
        states = array("d")
        for step in range(clock.steps):
            clock.step = step
            self.imbalance.publish(self.bulletin, clock)
            for resource in self.ranges.stateful:
                states.extend(resource.states())
            time_s = self.book.interval_start_s = clock.midnight_s + step * clock.interval_s
            yield clock.at(time_s, Phase.CLEAR)
            if step % clock.steps_an_hour == 0:
                self._follow_awards()
            self.dispatch()
            yield clock.at(time_s + clock.interval_s, Phase.METER)
            self.meter()
        yield clock.at(clock.now_s, Phase.SETTLE)
        self._rows.append(self._state_rows(np.array(states).reshape(clock.steps, -1)))
        self.ledger, self.costs = Ledger(self.roster, clock.midnight_s), self._true_costs()
        self._settle()
        self.diary.note_settlement(self.ledger, self.costs)
        clock.broadcast("settlement", Phase.SETTLE)

    def _follow_awards(self) -> None:
        """Whoever has no real-time bid stands by its day-ahead award."""
        for each, mw in enumerate(self.awards.energy_mw[self.clock.hour].tolist()):
            if not self.book.has_bid(each):
                self.book.hold_at(each, mw)

    def dispatch(self, cause: int | None = None) -> None:
        """Clear the standing bids for the rest of this interval, and broadcast the prices."""
        clock, bulletin = self.clock, self.bulletin
        self._dispatched_s = clock.now_s
        hours = (clock.interval_s - self._dispatched_s % clock.interval_s) / HOUR_S
        low_mw, high_mw, held_mw = self.ranges.now(clock.step, hours)
        curves = self.book.real_time_curves()
        self.diary.note_cuts(curves, low_mw, high_mw)
        self._dispatched, self._cleared_mw = self._clear_real_time(curves, low_mw, high_mw, held_mw, cause)
        self.cleared_mw, self.commands_mw = self._cleared_mw.tolist(), {}

        bulletin.real_time[clock.day][clock.step] = self._dispatched.lmp
        bulletin.real_time_steps = clock.step + 1
        lmp = bulletin.latest_lmp = self._dispatched.lmp.tolist()
        bulletin.latest_reserve_prices = self._dispatched.reserve_price.tolist()
        if self.green:
            self.green.quote(bulletin.latest_reserve_prices)
        self.causes["prices"] = self.log.emit("prices_broadcast", ISO, cause, low=min(lmp), high=max(lmp))
        clock.broadcast("prices", Phase.REACT)

    def meter(self) -> None:
        """Deliver and record what has flowed since the latest dispatch."""
        clock, dispatched = self.clock, self._dispatched
        elapsed_s = clock.now_s - self._dispatched_s
        if not elapsed_s:
            return
        self.output_mw = self._cleared_mw
        if self.commands_mw:
            chosen_mw = self._cleared_mw.copy()
            chosen_mw[list(self.commands_mw)] = list(self.commands_mw.values())
            self.output_mw = np.minimum(np.maximum(chosen_mw, dispatched.low_mw), dispatched.high_mw)
        step, weight, hours = clock.step, elapsed_s / clock.interval_s, elapsed_s / HOUR_S
        meter_mw, iso_mw = self._balance(dispatched, weight)
        if self.green:
            self.green.trade(meter_mw, hours)
        for resource, mw in zip(self.ranges.stateful, meter_mw[self.roster.stateful].tolist(), strict=True):
            resource.deliver(mw, step, hours)
        self.real_time.add(step, weight, dispatched)
        self.meters.add(step, weight, meter_mw, iso_mw)
        self._dispatched_s = clock.now_s

    def _true_costs(self) -> Floats:
        costs = np.zeros_like(self.meters.mw)
        for each, resource in enumerate(self.roster.resources):
            if (amount := resource.costs(self.meters.mw[:, each], self.clock.interval_hours)) is not None:
                costs[:, each] = amount
        return costs

    def _settle(self) -> None:
        settlement.settle_energy(self.ledger, self.roster, self.awards, self.real_time, self.meters)
        self._rows += self.imbalance.settle(
            self.ledger, self.roster, self.clock, self.awards, self.real_time, self.meters
        )
        settlement.settle_reserves(self.ledger, self.roster, self.awards, self.real_time, self.meters)
        settlement.settle_payments(self.ledger, self.roster, self.awards, self.real_time, self.meters)

    def day_rows(self) -> Iterator[Rows]:
        """All that the day that has just been settled adds to the tables."""
        roster, time_s = self.roster, self.intervals_s()
        yield from self._rows
        yield self.book.submitted["rt"].rows("rt", roster.names)
        yield from self.real_time.rows("rt", time_s, roster)
        yield from dispatch_rows("meter", time_s, roster, self.meters.mw, self.meters.iso_mw)
        yield from self.ledger.rows
        agent = (roster.names, np.arange(len(roster)))
        yield rows(
            "costs",
            np.abs(self.costs) > TOLERANCE_MW**2,
            time=time_s[:, None],
            agent=agent,
            amount=self.costs,
        )
        yield self.notes.drain()
        yield self.log.drain()

    def _state_rows(self, values: Floats) -> Rows:
        names = [name for resource in self.ranges.stateful for name in resource.state_names]
        agent = np.repeat(
            self.roster.stateful, [len(resource.state_names) for resource in self.ranges.stateful]
        )
        time, name = self.intervals_s()[:, None], (names, np.arange(len(names)))
        return rows("states", time=time, agent=(self.roster.names, agent), name=name, value=values)

    def hours_s(self, day: int) -> np.typing.NDArray[np.intp]:
        return np.arange(day * DAY_S, (day + 1) * DAY_S, HOUR_S)

    def intervals_s(self) -> np.typing.NDArray[np.intp]:
        return np.arange(self.clock.midnight_s, self.clock.midnight_s + DAY_S, self.clock.interval_s)

    def tomorrows_awards(self) -> Outcome:
        return Outcome(**self._tomorrow)

    def carry_log(self) -> None:
        """The eve has no rows of its own, so what it logged goes with the first day's."""
        self._tomorrow_rows += [self.notes.drain(), self.log.drain()]

    def get_state(self) -> dict[str, Any]:
        """At midnight: everything that the following days depend on, as plain data."""
        own = {name: getattr(self, name) for name in self.carried}
        parts = {"bulletin": vars(self.bulletin), "diary": self.diary.memory, "next_seq": self.log.next_seq}
        return deepcopy({"own": own, "green_price": self.green.price if self.green else None, **parts})

    def set_state(self, state: dict[str, Any]) -> None:
        state = deepcopy(state)
        vars(self).update(state["own"])
        if self.green and state["green_price"] is not None:
            self.green.post(state["green_price"])
        vars(self.bulletin).update(state["bulletin"])
        self.diary.memory, self.log.next_seq = state["diary"], state["next_seq"]

    def fee(self, participant: int, day: int) -> Fee | None:
        """The damping fee that has been announced to one participant, and to no other."""
        return None

    def _publish_forecasts(self, day: int) -> None:  # noqa: B027
        """Put what the operator foresees for `day` in the bulletin."""

    def _after_awards(self, awards: Outcome) -> None:  # noqa: B027
        """What follows the day-ahead auction in the same instant."""

    @abstractmethod
    def _clear_day_ahead(self, gate: Gate) -> Outcome:
        """Tomorrow's awards and prices, by hour."""

    @abstractmethod
    def _clear_real_time(
        self, curves: Curves, low_mw: Floats, high_mw: Floats, held_mw: Floats, cause: int | None
    ) -> tuple[Outcome, Floats]:
        """The dispatch, and the part of it that participants' own bids cleared."""

    @abstractmethod
    def _balance(self, dispatched: Outcome, weight: float) -> tuple[Floats, Floats]:
        """The participants' meters and the ISO's, given `output_mw` for `weight` of an interval."""
