"""The five stochastic strategies, which differ in when they sell the reserve that was not used."""

from dataclasses import dataclass

import numpy as np

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.stochastic.bidder import Bidder, HoldingRule
from gridbid.agents.storage.stochastic.programme import Parameters, Recourse, Schedule, TwoStageProgramme
from gridbid.agents.storage.stochastic.scenarios import (
    Foresight,
    PriceScenarios,
    peak_hours,
    value_of_waiting,
)
from gridbid.agents.storage.stochastic.selling import best_unsold_mwh
from gridbid.agents.view import View
from gridbid.grid.quantities import Floats

MAX_RECOURSE_SCENARIOS = 400


def _peak_selling_programme(parameters: Parameters, price_scenarios: PriceScenarios) -> TwoStageProgramme:
    """Build the programme in which each scenario holds unused reserve until its next peak."""
    is_peak = peak_hours(price_scenarios.real_time)
    return TwoStageProgramme(parameters, price_scenarios, Recourse(may_sell=is_peak, may_hold=~is_peak))


class SellAtOnce(Bidder):
    """A strategy that sells unused reserve in its own hour, so that every scenario has the same charge."""


class Deterministic(Bidder):
    """A strategy like `SellAtOnce` that plans on the mean of the scenarios alone."""

    @staticmethod
    def programme(parameters: Parameters, price_scenarios: PriceScenarios) -> TwoStageProgramme:
        return TwoStageProgramme(parameters, price_scenarios.mean())


class Causal(Bidder):
    """A strategy that bids as `SellAtPeaks` does, and sells once the price reaches the value of waiting."""

    max_scenarios = MAX_RECOURSE_SCENARIOS
    programme = staticmethod(_peak_selling_programme)

    def holding_rule(self, view: View, schedule: Schedule, price_scenarios: PriceScenarios) -> HoldingRule:
        value = value_of_waiting(price_scenarios.real_time)
        offer_price = np.where(np.isfinite(value), value, np.inf)
        return HoldingRule(keep_mwh=np.full(24, np.inf), offer_price=offer_price)


@dataclass(eq=False, repr=False)
class _ForesightBidder(Bidder):
    """A bidder whose holding rule needs the day's real-time prices.

    Without `foresight` it goes by the mean of its scenarios.
    """

    foresight: Foresight | None = None

    def foreseen_prices(self, view: View, price_scenarios: PriceScenarios) -> Floats:
        if self.foresight:
            return self.foresight.prices_on(view.day)
        return np.asarray(price_scenarios.real_time.mean(axis=0))

    def foreseen_calls_mw(self, view: View) -> Floats:
        if self.foresight:
            return self.foresight.calls_mw_on(view.day)
        return np.zeros(24)


class SellAtPeaks(_ForesightBidder):
    """A strategy that holds unused reserve until an hour whose price no later hour of the day exceeds."""

    max_scenarios = MAX_RECOURSE_SCENARIOS
    programme = staticmethod(_peak_selling_programme)

    def holding_rule(self, view: View, schedule: Schedule, price_scenarios: PriceScenarios) -> HoldingRule:
        is_peak = peak_hours(self.foreseen_prices(view, price_scenarios))
        return HoldingRule(keep_mwh=np.where(is_peak, 0.0, np.inf), offer_price=np.full(24, np.inf))


class Exact(_ForesightBidder):
    """A strategy that sells at the best time in each scenario, and whose programme cannot decline a call."""

    max_scenarios = 60

    @staticmethod
    def programme(parameters: Parameters, price_scenarios: PriceScenarios) -> TwoStageProgramme:
        always = np.ones(price_scenarios.real_time.shape, dtype=bool)
        programme = TwoStageProgramme(parameters, price_scenarios, Recourse(may_sell=always, may_hold=always))
        programme.make_use_exact()
        return programme

    def holding_rule(self, view: View, schedule: Schedule, price_scenarios: PriceScenarios) -> HoldingRule:
        price = self.foreseen_prices(view, price_scenarios)
        call_mw = self.foreseen_calls_mw(view)
        keep_mwh = best_unsold_mwh(Battery.of(view.asset), schedule, price, call_mw)
        return HoldingRule(keep_mwh=keep_mwh, offer_price=np.full(24, np.inf))


STRATEGIES: dict[str, type[Bidder]] = {
    "deterministic": Deterministic,
    "sell_at_once": SellAtOnce,
    "sell_at_peaks": SellAtPeaks,
    "exact": Exact,
    "causal": Causal,
}
