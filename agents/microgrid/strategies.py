"""The online algorithm of Huang, Mao and Nelms, and the coin-tossing policy that they compare it with."""

from datetime import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.microgrid.ladder import FIRM, Ladder
from gridbid.agents.microgrid.operation import KW_PER_MW, Limits, Operation
from gridbid.agents.view import View
from gridbid.grid.quantities import Floats
from gridbid.grid.support.settings import Price, Share
from gridbid.market.bids import MOST_BIDS, Bid

MOST_SHARE_A_SLOT = 0.25  # of a battery's capacity. At a half, no V would be left that keeps it in bounds


class Controller(BuiltInStrategy):
    def day_ahead(self, view: View) -> list[Bid]:
        """The forecast balance, less the quality usage that may be blocked."""
        asset, tie_mw = view.asset, view.forecast_mw("tie")
        usage_mw = view.forecast_mw("basic") + (1 - asset.targets.mean()) * view.forecast_mw("quality")
        balance_mw = (view.forecast_mw("wind") - usage_mw).clip(-tie_mw, tie_mw)
        return [
            Bid.sell(mw, price=asset.sell_fee, hour=hour) if mw > 0 else Bid.buy(-mw, hour=hour)
            for hour, mw in enumerate(balance_mw.tolist())
            if mw
        ]


class Online(Controller):
    """A resident's queue grows with what is blocked, a battery's with its charge, and each sets a price."""

    saved = {"service_queue_kwh": "queue_kwh", "counted_kwh": "_counted_kwh"}

    def __init__(
        self,
        low_price: Price = 0.0,
        high_price: Annotated[Price, Field(gt=0)] = 60.0,
        v_share: Annotated[float, Field(ge=1e-3, le=1)] = 1.0,
        queues_start_full: bool = True,
        bid_steps: Annotated[int, Field(ge=0, le=1000)] = 6,
    ) -> None:
        if high_price - low_price < 0.01:
            raise ValueError(f"low_price ({low_price:g}) must be under high_price ({high_price:g}).")
        self.low_price, self.high_price, self.v_share = low_price, high_price, v_share
        self.queues_start_full, self.bid_steps = queues_start_full, bid_steps
        self.queue_kwh: Floats | None = None
        self._counted_kwh: tuple[Floats, Floats] | tuple[float, float] = (0.0, 0.0)
        self._bid_on: Ladder | None = None
        """Kept only from a bid until the price that answers it."""

    def real_time(self, view: View) -> list[Bid]:
        asset = view.asset
        if asset.participation == "react":
            return []
        steps = self.bid_steps or MOST_BIDS - 2  # one step may straddle zero, and one bid is firm
        self._bid_on = self._ladder(view)
        return self._bid_on.bids(asset.buy_fee, asset.sell_fee, steps)

    def react(self, view: View) -> Operation:
        asset, ladder, self._bid_on = view.asset, self._bid_on or self._ladder(view), None
        if asset.participation == "react":
            assert view.price is not None
            kw = ladder.best_kw(view.price + asset.buy_fee, view.price - asset.sell_fee)
        else:  # a bid from an earlier interval may not cover what is firm now
            kw = min(view.dispatch_mw * KW_PER_MW, ladder.top_kw)
        return ladder.operation(_within_tie(kw, asset))

    def _ladder(self, view: View) -> Ladder:
        asset, hours = view.asset, view.interval_hours
        slot_kwh = min(asset.battery_kw * hours, MOST_SHARE_A_SLOT * asset.battery_kwh)
        v = self.v_share * (asset.battery_kwh - 2 * slot_kwh) / (self.high_price - self.low_price)
        queue_kwh = self._updated_queues(asset, v * self.high_price)
        battery_queue_kwh = asset.stored_kwh - (slot_kwh + v * self.high_price)
        resident_value = (queue_kwh + asset.request_kw * hours) / v
        # The queue's bound rests on no price passing `high_price`. Treating dearer ones as that keeps it.
        resident_value += FIRM * (resident_value > self.high_price)
        view.record("service_queue_kwh", float(queue_kwh.max()))
        view.record("service_threshold", float(queue_kwh.sum()) / asset.residents / v)
        if asset.batteries:
            mean_kwh = float(battery_queue_kwh.sum()) / asset.batteries
            view.record("battery_queue_kwh", mean_kwh)
            view.record("battery_threshold", -mean_kwh / v)
        return Ladder(_limits(asset, slot_kwh / hours, hours), resident_value, battery_queue_kwh / -v)

    def _updated_queues(self, asset: Any, full_kwh: float) -> Floats:
        """Z ← max(Z - target × requested, 0) + blocked, for whatever has been metered since the last look."""
        if self.queue_kwh is None:
            self.queue_kwh = np.full(asset.residents, full_kwh * self.queues_start_full)
            self._counted_kwh = asset.requested_kwh, asset.blocked_kwh
        requested_kwh, blocked_kwh = self._counted_kwh
        allowed_kwh = asset.targets * (asset.requested_kwh - requested_kwh)
        queue_kwh: Floats = np.maximum(self.queue_kwh - allowed_kwh, 0.0) + (asset.blocked_kwh - blocked_kwh)
        self.queue_kwh, self._counted_kwh = queue_kwh, (asset.requested_kwh, asset.blocked_kwh)
        return queue_kwh


class CoinToss(Controller):
    """MECP, which ignores prices. Short of wind, it blocks each request with the target as the chance."""

    def __init__(self, charge_chance: Share = 0.5) -> None:
        self.charge_chance = charge_chance
        self._decided: tuple[datetime, float, tuple[Floats, Floats, float]] | None = None

    def real_time(self, view: View) -> list[Bid]:
        mw = self._decision(view)[0]
        return [Bid.sell(mw) if mw > 0 else Bid.buy(-mw)]

    def react(self, view: View) -> Operation:
        return self._decision(view)[1]

    def _decision(self, view: View) -> tuple[float, Operation]:
        """One toss serves both the bid and the operation."""
        if self._decided is None or self._decided[0] != view.time:
            mw, operation = self._toss(view)
            self._decided = view.time, mw, operation[:]
        return self._decided[1], Operation(*self._decided[2])

    def _toss(self, view: View) -> tuple[float, Operation]:
        asset, limits = view.asset, _limits(view.asset, view.asset.battery_kw, view.interval_hours)
        is_granted = view.rng.random(asset.residents) >= asset.targets
        buys_charge = view.rng.random() < self.charge_chance
        is_short = limits.wind_kw < limits.basic_kw + limits.request_kw.sum()
        if is_short:
            limits = limits._replace(request_kw=limits.request_kw * is_granted)
        idle = Operation(limits.request_kw, np.zeros(asset.batteries))
        spare_kw, room_kw = limits.injection_kw(idle), float(limits.charge_kw.sum())
        stored_kw = room_kw if buys_charge else min(max(spare_kw, -float(limits.discharge_kw.sum())), room_kw)
        kw = _within_tie(spare_kw - stored_kw, asset)
        return kw / KW_PER_MW, limits.balanced(idle, kw)[0]


def _limits(asset: Any, battery_kw: float, hours: float) -> Limits:
    return Limits(
        asset.wind_now_mw * KW_PER_MW,
        asset.basic_now_mw * KW_PER_MW,
        asset.request_kw,
        np.minimum((asset.battery_kwh - asset.stored_kwh) / hours, battery_kw),
        np.minimum(asset.stored_kwh / hours, battery_kw),
    )


def _within_tie(kw: float, asset: Any) -> float:
    tie_kw: float = asset.tie_now_mw * KW_PER_MW
    return min(max(kw, -tie_kw), tie_kw)
