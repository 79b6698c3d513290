"""A microgrid in the market: its physics, its fees, and the judge of its residents' service."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from gridbid.agents.asset import Asset, Goal
from gridbid.agents.microgrid.keys import MicrogridKeys
from gridbid.agents.microgrid.operation import KW_PER_MW, Limits, Operation
from gridbid.agents.microgrid.profiles import build_fees, build_profiles
from gridbid.agents.microgrid.strategies import CoinToss, Online
from gridbid.agents.strategy import Strategy
from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.support.errors import InvalidDecisionError
from gridbid.grid.support.random_streams import stream
from gridbid.market.bids import is_number
from gridbid.market.settlement.payments import Payment, Position

BROKER = "iso:broker"  # the account that takes the difference between the market's price and the microgrid's


class Microgrid(Asset):
    kind = "microgrid"
    Keys = MicrogridKeys
    strategies: ClassVar[dict[str, type[Strategy]]] = {"online": Online, "mecp": CoinToss}
    state_names = (
        "energy_mwh",
        "requested_mwh",
        "blocked_mwh",
        "spilled_mwh",
        "unserved_basic_mwh",
        "wind_mw",
        "basic_mw",
    )
    carried = ("stored_kwh", "requested_kwh", "blocked_kwh", "spilled_kwh", "unserved_basic_kwh")

    def build(self) -> None:
        self.keys, self.profiles = build_profiles(self.name, self.bus, self.keys, self.world)
        keys: MicrogridKeys = self.keys
        self._fees = build_fees(keys, self.world)
        self._targets = np.resize(keys.outage_target, keys.residents)
        self.stored_kwh: Floats = (
            keys.battery_kwh * (np.arange(keys.batteries) + 0.5) / max(keys.batteries, 1)
        )
        self.requested_kwh, self.blocked_kwh = np.zeros(keys.residents), np.zeros(keys.residents)
        self.spilled_kwh = self.unserved_basic_kwh = 0.0
        self._chosen: Operation | None = None

    def begin_day(self) -> None:
        super().begin_day()
        clock, residents = self.world.clock, self.keys.residents
        mean_kw = np.array(self.today_mw["quality"])[:, None] * (KW_PER_MW / residents)
        rng = stream(
            self.world.weather.seed, "quality usage", self.name, clock.date_of(clock.day).toordinal()
        )
        self._request_kw = 2 * mean_kw * rng.random((len(mean_kw), residents))
        self._fees_today: list[list[float]] = self._fees[max(clock.day, 0)].tolist()
        self._known: tuple[int, float, Limits] | None = None

    def described(self) -> dict[str, Any]:
        unseen = ("islanded", "buy_fee", "sell_fee", "basic", "quality", "wind", "wind_forecast")
        return {key: value for key, value in self.keys if key not in unseen}

    def observed(self) -> dict[str, Any]:
        step = self.world.clock.step
        buy_fee, sell_fee = self._fees_today[step]
        return {
            "stored_kwh": self.stored_kwh.copy(),
            "request_kw": self._request_kw[step].copy(),
            "targets": self._targets.copy(),
            "requested_kwh": self.requested_kwh.copy(),
            "blocked_kwh": self.blocked_kwh.copy(),
            "buy_fee": buy_fee,
            "sell_fee": sell_fee,
        }

    def states(self) -> tuple[float, ...]:
        sums_kwh = (float(kwh.sum()) for kwh in (self.stored_kwh, self.requested_kwh, self.blocked_kwh))
        totals_mwh = (kwh / KW_PER_MW for kwh in (*sums_kwh, self.spilled_kwh, self.unserved_basic_kwh))
        return *totals_mwh, *(self.today_mw[name][self.world.clock.step] for name in ("wind", "basic"))

    def _limits(self, step: int, hours: float) -> Limits:
        if self._known is None or self._known[:2] != (step, hours):
            keys, today_mw = self.keys, self.today_mw
            limits = Limits(
                today_mw["wind"][step] * KW_PER_MW,
                today_mw["basic"][step] * KW_PER_MW,
                self._request_kw[step],
                np.minimum((keys.battery_kwh - self.stored_kwh) / hours, keys.battery_kw),
                np.minimum(self.stored_kwh / hours, keys.battery_kw),
            )
            self._known = step, hours, limits
        return self._known[2]

    def range_mw(self, step: int, hours: float) -> tuple[float, float]:
        self._chosen, self._hours = None, hours  # a new dispatch calls for a new answer
        limits, tie_mw = self._limits(step, hours), self.today_mw["tie"][step]
        low_mw = -float(limits.basic_kw + limits.request_kw.sum() + limits.charge_kw.sum()) / KW_PER_MW
        high_mw = float(limits.wind_kw - limits.basic_kw + limits.discharge_kw.sum()) / KW_PER_MW
        return max(low_mw, -tie_mw), min(max(high_mw, -tie_mw), tie_mw)

    def forecast_range_mw(self, day: int) -> tuple[Floats, Floats]:
        mw = self.forecasts_mw(day)
        low_mw, high_mw = -mw["basic"] - mw["quality"], mw["wind"] - mw["basic"] - mw["quality"]
        return low_mw.clip(-mw["tie"], mw["tie"]), high_mw.clip(-mw["tie"], mw["tie"])

    def deliverable(self, energy_mw: Floats, up_mw: Floats, down_mw: Floats) -> tuple[Floats, Floats]:
        tie_mw = self.forecasts_mw(self.world.clock.day + 1)["tie"]
        return energy_mw.clip(-tie_mw, tie_mw), np.ones(len(energy_mw))

    def accept(self, action: object) -> float:
        if not isinstance(action, Operation):
            raise InvalidDecisionError(
                f"it returned {action!r}. Return the MW to inject, a list of Bid, an Operation, or None."
            )
        if not is_number(action.spilled_kw):
            raise InvalidDecisionError("its Operation's spilled_kw must be a finite number.")
        served_kw = _one_each(action.served_kw, "served_kw", self.keys.residents, "resident")
        battery_kw = _one_each(action.battery_kw, "battery_kw", self.keys.batteries, "battery")
        limits = self._limits(self.world.clock.step, self._hours)
        self._chosen = limits.cut(Operation(served_kw, battery_kw, float(action.spilled_kw)))
        tie_mw = self.today_mw["tie"][self.world.clock.step]
        return min(max(limits.injection_kw(self._chosen) / KW_PER_MW, -tie_mw), tie_mw)

    def deliver(self, mw: float, step: int, hours: float) -> None:
        limits = self._limits(step, self._hours)
        chosen = self._chosen or Operation(limits.request_kw, np.zeros(self.keys.batteries))
        (served_kw, battery_kw, spilled_kw), unserved_kw = limits.balanced(chosen, mw * KW_PER_MW)
        self.stored_kwh = np.minimum(
            np.maximum(self.stored_kwh - battery_kw * hours, 0), self.keys.battery_kwh
        )
        self.requested_kwh += limits.request_kw * hours
        self.blocked_kwh += (limits.request_kw - served_kw) * hours
        self.spilled_kwh += spilled_kw * hours
        self.unserved_basic_kwh += unserved_kw * hours
        self._known = None

    def payments(self, position: Position) -> Iterator[Payment]:
        buy_fee, sell_fee = self._fees[self.world.clock.day].T
        mwh = position.meter_mw * position.hours
        yield Payment("buy_fee", np.maximum(-mwh, 0.0), -buy_fee, BROKER)
        yield Payment("sell_fee", np.maximum(mwh, 0.0), -sell_fee, BROKER)

    def goals(self) -> list[Goal]:
        """Service is judged by the resident who is worst off against their own target, with no allowance."""
        share = self.blocked_kwh / np.maximum(self.requested_kwh, 1e-12)
        worst = int((share - self._targets).argmax())
        outage, target = float(share[worst]), float(self._targets[worst])
        unserved_mwh = self.unserved_basic_kwh / KW_PER_MW
        return [
            Goal("worst_outage_share", outage, target, outage <= target + 1e-9),
            Goal("unserved_basic_mwh", unserved_mwh, 0.0, unserved_mwh <= TOLERANCE_MW),
        ]


def _one_each(given: Any, name: str, count: int, member: str) -> Floats:
    try:
        kw = np.asarray(given, dtype=float)
        if kw.shape == (count,) and np.isfinite(kw).all():
            return kw
    except (TypeError, ValueError):
        pass
    raise InvalidDecisionError(f"its Operation's {name} must hold {count} finite numbers, one a {member}.")
