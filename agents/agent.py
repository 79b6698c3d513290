"""An agent's processes: they wake its strategy, show it a view, and carry its answer to the market."""

from collections.abc import Callable
from copy import deepcopy
from datetime import date
from functools import partial
from typing import Any

from gridbid.agents.asset import Asset
from gridbid.agents.desk import Desk
from gridbid.agents.strategy import Strategy, has_hook
from gridbid.agents.view import View
from gridbid.grid.quantities import DAY_S, TOLERANCE_MW
from gridbid.grid.support.errors import InvalidDecisionError
from gridbid.grid.support.random_streams import stream
from gridbid.grid.support.user_code import StrategyError, format_user_error
from gridbid.market.bids import Bid, checked, is_number
from gridbid.market.clearing.curves import Curves
from gridbid.market.clock import EVE, GATE_S, Phase, Process
from gridbid.market.trading.market import Market
from gridbid.market.trading.outcomes import Outcome


class Agent:
    def __init__(
        self, asset: Asset, strategy: Strategy, slot_s: int, market: Market, participant: int
    ) -> None:
        self.asset, self.strategy, self.slot_s = asset, strategy, slot_s
        self._market, self._clock, self._participant = market, market.clock, participant
        rng = stream(asset.world.weather.seed, "agent", asset.name)
        bus = int(market.roster.bus[participant])
        self.desk = Desk(market.bulletin, bus, self._clock.start, self._clock.interval_s, rng)

    @property
    def slot_minutes(self) -> int | None:
        """How often it sends real-time bids to the market, if it ever does."""
        is_bidding = has_hook(self.strategy, "real_time") and not self.asset.is_reacting
        return self.slot_s // 60 if is_bidding else None

    def begin_day(self) -> None:
        """Start the day's processes. Their frames hold nothing that the next day needs."""
        clock, desk = self._clock, self.desk
        desk.today, desk.forecasts_mw, desk.awards_mw, desk.fees = clock.day, {}, {}, {}
        self._today = clock.date_of(clock.day)
        self.asset.begin_day()
        if clock.has_tomorrow:
            clock.env.process(self._trade_day_ahead())
        if clock.day == EVE:
            return
        self._hear_forecasts(clock.day)
        self._hear_awards(clock.day, self._market.awards)
        self._kept_bids: list[Bid] | None = None
        if self.asset.is_reacting and not has_hook(self.strategy, "react"):
            clock.env.process(self._carry_out_bids())
        for hook, process in (("real_time", self._trade), ("react", self._react), ("settled", self._settle)):
            if has_hook(self.strategy, hook):
                clock.env.process(process())

    def view(self, day: date | None = None) -> View:
        clock = self._clock
        asset, dispatch_mw = self.asset.snapshot(clock.step), self._market.cleared_mw[self._participant]
        return tuple.__new__(View, (clock.now, day or self._today, asset, dispatch_mw, self.desk))

    def _trade_day_ahead(self) -> Process:
        clock, tomorrow = self._clock, self._clock.day + 1
        yield clock.at(clock.midnight_s + GATE_S, Phase.FORECAST)
        self._hear_forecasts(tomorrow)
        yield clock.at(clock.midnight_s + GATE_S, Phase.BID)
        if self._market.has_day_ahead and has_hook(self.strategy, "day_ahead"):
            self._ask(self.strategy.day_ahead, self._bid_day_ahead, "forecasts", clock.date_of(tomorrow))
        yield clock.next_broadcast("awards")
        self._hear_awards(tomorrow, self._market.tomorrows_awards())

    def _trade(self) -> Process:
        clock, phase = self._clock, Phase.BID
        submit = partial(self._market.book.bid_real_time, self._participant)
        use = self._keep_bids if self.asset.is_reacting else submit
        for time_s in range(clock.midnight_s, clock.midnight_s + DAY_S, self.slot_s):
            yield clock.at(time_s, phase)
            self._ask(self.strategy.real_time, use, "prices")

    def _carry_out_bids(self) -> Process:
        while True:
            yield self._clock.next_broadcast("prices")
            self._command(None)

    def _react(self) -> Process:
        while True:
            yield self._clock.next_broadcast("prices")
            self._ask(self.strategy.react, self._command, "prices")

    def _settle(self) -> Process:
        yield self._clock.next_broadcast("settlement")
        market, each = self._market, self._participant
        paid = {item: float(totals[each]) for item, totals in market.ledger.totals.items()}
        self.desk.settlement = paid | {"cost": -float(market.costs[:, each].sum())}
        self._ask(self.strategy.settled, lambda _: None, "prices")
        self.desk.settlement = {}

    def _ask(
        self, hook: Callable[[View], Any], use: Callable[[Any], None], cause: str, day: date | None = None
    ) -> None:
        view = self.view(day)
        try:
            use(hook(view))
            if self.desk.outbox:
                self._empty_outbox(cause)
        except (Exception, SystemExit) as error:
            where = f"Agent {self.asset.name!r} at {view.time:%Y-%m-%d %H:%M:%S}"
            raise StrategyError(f"{where}: {format_user_error(error, hook)}") from error

    def _bid_day_ahead(self, decision: object) -> None:
        market = self._market
        if bids := market.book.bid_day_ahead(self._participant, decision):
            market.log.emit(
                "bids_submitted", self.asset.name, market.causes["forecasts"], market="da", bids=len(bids)
            )

    def _keep_bids(self, decision: object) -> None:
        self._kept_bids = checked(decision, day_ahead=False)

    def _command(self, answer: Any) -> None:
        market, each = self._market, self._participant
        if answer is None and (answer := self._kept_bids) is None:
            return
        price = (market.bulletin.latest_lmp or [])[self.desk.bus]
        if is_number(answer):
            mw = float(answer)
        elif isinstance(answer, list | Bid):
            mw = float(Curves.of([market.book.limits.curve(checked(answer, day_ahead=False))]).at(price)[0])
        else:
            mw = self.asset.accept(answer)
        market.commands_mw[each] = mw
        if abs(mw - market.cleared_mw[each]) > TOLERANCE_MW:
            data = {"price": price, "mw": mw, "dispatch_mw": market.cleared_mw[each]}
            market.log.emit("reacted", self.asset.name, market.causes["prices"], **data)

    def _hear_forecasts(self, day: int) -> None:
        self.desk.forecasts_mw[day] = {name: mw.copy() for name, mw in self.asset.forecasts_mw(day).items()}
        self.desk.fees[day] = self._market.fee(self._participant, day)

    def _hear_awards(self, day: int, awards: Outcome) -> None:
        each = self._participant
        self.desk.awards_mw[day] = awards.energy_mw[:, each].copy(), awards.reserve_mw[:, each].copy()

    def _empty_outbox(self, cause: str) -> None:
        market = self._market
        for name, value in self.desk.outbox:
            if not isinstance(value, dict):
                market.notes.record(self._participant, name, value)
                continue
            try:
                market.log.emit(name, self.asset.name, market.causes.get(cause), **value)
            except (TypeError, ValueError) as error:
                raise InvalidDecisionError(
                    f"the data of its event {name!r} is not fit for JSON: {error}."
                ) from None
        self.desk.outbox.clear()

    def get_state(self, strategy: bool = True) -> dict[str, Any]:
        own = {"asset": self.asset.get_state(), "rng": self.desk.rng.bit_generator.state}
        return own | {"strategy": deepcopy(self.strategy.get_state())} if strategy else own

    def set_state(self, state: dict[str, Any]) -> None:
        self.asset.set_state(state["asset"])
        self.desk.rng.bit_generator.state = state["rng"]
        if "strategy" in state:
            self.strategy.set_state(deepcopy(state["strategy"]))
