"""What the stochastic strategies share: scenarios, day-ahead bids, and keeping to the schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.stochastic.programme import Programme, Schedule, Terms
from gridbid.agents.storage.stochastic.scenarios import Outlook, Scenarios
from gridbid.agents.storage.stochastic.selling import day_ahead_mw, output_mw, saleable_mwh
from gridbid.agents.view import View
from gridbid.grid.profiles.resampling import coarsen
from gridbid.grid.quantities import Floats
from gridbid.grid.support.settings import Share
from gridbid.market.bids import Bid
from gridbid.market.products import CALLED_PRODUCT

SMALLEST_MW = 1e-7
HISTORY_DAYS = 14
HistoryDays = Annotated[int, Field(ge=1, le=366)]


@dataclass(eq=False, repr=False)
class Bidder(BuiltInStrategy):
    """Sells unused reserve at once, unless a subclass has it wait.

    A scenario is the price forecast plus a recent day's gap between the markets, with that day's calls.
    """

    needs = ("day_ahead",)
    most_scenarios: ClassVar[int] = 2000
    saved = {"history": "_seen", "schedules": "_plans"}

    history_days: HistoryDays | None = None
    scenarios: Scenarios | None = None
    final_share: Share | None = None
    reserve_while_charging: bool = False

    def __post_init__(self) -> None:
        scenarios = self.scenarios
        if scenarios and self.history_days:
            raise ValueError("scenarios take the place of history. Remove them, or history_days.")
        self._history_days = self.history_days or HISTORY_DAYS
        if (count := len(scenarios.real_time) if scenarios else self._history_days) > self.most_scenarios:
            raise ValueError(f"it takes at most {self.most_scenarios} scenarios or days, not {count}.")
        self._given = scenarios.outlook() if scenarios else None
        self._seen: list[Floats] = []
        """By day, [3, hour]: real-time less day-ahead price, the call, and use less real-time price."""
        self._calls = np.zeros((2, 24))
        self._plans: dict[int, list[list[float]]] = {}
        """By the day's ordinal and the hour: its `Schedule`, and then its `waiting`."""

    @staticmethod
    def programme(terms: Terms, outlook: Outlook) -> Programme:
        return Programme(terms, outlook)

    def waiting(self, view: View, schedule: Schedule, outlook: Outlook) -> tuple[Floats, Floats]:
        """By hour: the most unused reserve to keep after it, and the price at which to sell even that."""
        return np.zeros(24), np.full(24, np.inf)

    def foreseen_calls_mw(self, view: View) -> Floats:
        return np.zeros(24)

    def day_ahead(self, view: View) -> list[Bid]:
        terms, outlook, day = self._terms(view), self._given or self._outlook(view), view.day.toordinal()
        schedule, income, bound = _solved(self.programme, terms, *(each.tobytes() for each in outlook))
        view.log("planned", day=str(view.day), scenarios=len(outlook.real_time), income=income, bound=bound)
        keep_mwh, ask = self.waiting(view, schedule, outlook)
        keep_mwh = np.minimum(keep_mwh, saleable_mwh(terms.battery, schedule, self.foreseen_calls_mw(view)))
        self._plans[day] = np.array([*schedule, keep_mwh, ask]).T.tolist()

        bids, energy_mw = [], day_ahead_mw(terms.battery, schedule, view.asset.midnight_mwh)
        for hour, (mw, reserve_mw) in enumerate(zip(energy_mw, schedule.reserve_mw.tolist(), strict=True)):
            bids += _at_any_price(mw, hour)
            if reserve_mw > SMALLEST_MW:
                bids.append(Bid.sell(reserve_mw, hour=hour, product=CALLED_PRODUCT))
        return bids

    def real_time(self, view: View) -> list[Bid]:
        if view.day.toordinal() not in self._plans:  # it took over at midnight from another strategy
            return _at_any_price(view.award_mw)
        if view.time.minute == 0:
            view.record("scheduled_mw", self._hour(view)[0])
        return self._bids(view, used_mw=0.0)

    def react(self, view: View) -> list[Bid] | None:
        """A call comes on top of its output, and leaves that much less to sell."""
        if view.reserve_call is None or view.price is None:
            return None
        (call_mw, use_price), hour = view.reserve_call, view.time.hour
        self._calls[:, hour] += view.interval_hours * np.array([call_mw, use_price - view.price])
        used_mw = min(call_mw, float(view.awards_mw(CALLED_PRODUCT)[hour]))
        return self._bids(view, used_mw) if used_mw and view.day.toordinal() in self._plans else None

    def settled(self, view: View) -> None:
        gap = coarsen(view.price_history("rt", 24), 24) - view.price_forecast()
        self._seen = [*self._seen, np.array([gap, *self._calls])][-self._history_days :]
        self._calls = np.zeros((2, 24))
        self._plans.pop(view.day.toordinal(), None)

    def _terms(self, view: View) -> Terms:
        asset, today = view.asset, self._plans.get(view.day.toordinal() - 1)
        start_mwh = today[-1][2] if today else asset.midnight_mwh
        final_mwh = asset.initial_mwh if self.final_share is None else self.final_share * asset.energy_mwh
        reserve = CALLED_PRODUCT in view.products, self.reserve_while_charging
        return Terms(Battery.of(asset), start_mwh, final_mwh, asset.wear_cost_per_mwh, *reserve)

    def _outlook(self, view: View) -> Outlook:
        gap, call_mw, premium = np.array(self._seen or [np.zeros((3, 24))]).transpose(1, 0, 2)
        price = view.price_forecast()
        return Outlook(
            price, view.price_forecast(CALLED_PRODUCT), price + gap, call_mw, price + gap + premium
        )

    def _hour(self, view: View) -> list[float]:
        return self._plans[view.day.toordinal()][view.time.hour]

    def _bids(self, view: View, used_mw: float) -> list[Bid]:
        """Steer for the scheduled level at the end of the hour, plus what it keeps.

        Where there is no room to keep it, the battery's own limit turns the rest into an overflow sale.
        """
        energy_mw, _, level_mwh, keep_mwh, ask = self._hour(view)
        battery, hours = Battery.of(view.asset), 1 - view.time.minute / 60
        selling_all_mw, keeping_mw = (
            output_mw(battery, view.asset.stored_mwh, target_mwh, hours) - used_mw
            for target_mwh in (level_mwh, level_mwh + keep_mwh / battery.discharge_efficiency)
        )
        least_mw = max(keeping_mw, min(energy_mw, selling_all_mw))
        bids = _at_any_price(least_mw)
        if ask < np.inf and selling_all_mw - least_mw > SMALLEST_MW:
            bids.append(Bid.sell(selling_all_mw - least_mw, ask))
        return bids


@lru_cache(maxsize=64)
def _solved(
    programme: Callable[[Terms, Outlook], Programme], terms: Terms, *outlook: bytes
) -> tuple[Schedule, float, float]:
    """A fleet at one bus asks the same question many times, and so do days whose scenarios are given."""
    day_ahead, reserve_price, *by_scenario = (np.frombuffer(each).reshape(-1, 24) for each in outlook)
    return programme(terms, Outlook(day_ahead[0], reserve_price[0], *by_scenario)).solve()


def _at_any_price(mw: float, hour: int | None = None) -> list[Bid]:
    if abs(mw) <= SMALLEST_MW:
        return []
    return [Bid.sell(mw, hour=hour) if mw > 0 else Bid.buy(-mw, hour=hour)]
