"""The online controller of Guo, Gong, Fang and Khargonekar (2014), and its two baselines."""

from typing import Annotated

from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.view import View
from gridbid.agents.vpp.operating_range import OperatingRange
from gridbid.market.bids import Bid

PenaltyWeight = Annotated[float, Field(ge=1e-9, le=1e9)]

REFERENCE_PRICE = 80.0  # $/MWh: at the default `v`, a price that stays here brings the mean delay to its goal
MIN_BID_MW = 1e-9


class Greedy(BuiltInStrategy):
    """A baseline that uses all the wind and serves all demand at once, whatever the price.

    Day-ahead it trades its forecast balance.
    """

    def day_ahead(self, view: View) -> list[Bid]:
        net_mw = view.forecast_mw("wind") - view.forecast_mw("inelastic") - view.forecast_mw("elastic")
        return [_self_schedule(mw, hour) for hour, mw in enumerate(net_mw.tolist()) if mw]

    def real_time(self, view: View) -> list[Bid]:
        return [_self_schedule(_present_range(view).full_mw)]


class Online(Greedy):
    """The paper's controller, which uses Lyapunov optimisation and needs no model of prices or weather.

    It values a MWh of demand served at backlog / v, and a MWh of wind used at wind debt / v. The penalty
    weight `v` is in MWh²/$. A larger one costs less and waits longer.
    """

    def __init__(self, v: PenaltyWeight | None = None) -> None:
        self.v = v

    def real_time(self, view: View) -> list[Bid]:
        plant = view.asset
        v = self.v or default_v(plant.elastic_mw, plant.delay_hours, plant.power_mw)
        wind_value = plant.wind_debt_mwh / v
        service_value = plant.backlog_mwh / v
        view.record("spill_below_price", -wind_value)
        view.record("serve_below_price", service_value)

        operating_range = self._operating_range(view)
        award_mw = view.award_mw

        def best_mw(price: float) -> float:
            surplus_price, shortfall_price = view.imbalance_prices(price)
            return operating_range.best_mw(
                award_mw, wind_value, service_value, surplus_price, shortfall_price
            )

        # The best injection changes only where the real-time price passes one of the two thresholds.
        below_mw = best_mw(-wind_value - 1)
        between_mw = best_mw((service_value - wind_value) / 2)
        above_mw = best_mw(service_value + 1)
        between_mw = min(max(between_mw, below_mw), above_mw)  # a tie may have fallen either way

        spillable_mw = between_mw - below_mw
        deferrable_mw = above_mw - between_mw
        bids = [_self_schedule(below_mw + deferrable_mw)]
        if spillable_mw > MIN_BID_MW:
            bids.append(Bid.sell(spillable_mw, -wind_value))
        if deferrable_mw > MIN_BID_MW:
            bids.append(Bid.buy(deferrable_mw, service_value))
        return bids

    def _operating_range(self, view: View) -> OperatingRange:
        return _present_range(view)


class NoDemandResponse(Online):
    """A baseline like `Online` that serves all demand at once, and so can only spill wind."""

    def _operating_range(self, view: View) -> OperatingRange:
        wind_mw, inelastic_mw, servable_mw = _present_range(view)
        return OperatingRange(wind_mw=wind_mw, inelastic_mw=inelastic_mw + servable_mw, servable_mw=0.0)


def default_v(elastic_mw: float, delay_hours: float, power_mw: float) -> float:
    """Return the penalty weight at which a steady `REFERENCE_PRICE` gives a mean delay of `delay_hours`.

    At a steady price the backlog settles at v × price, and the mean demand is about half its peak.
    """
    mean_demand_mw = (elastic_mw or power_mw) / 2
    return max(mean_demand_mw * delay_hours / REFERENCE_PRICE, 1e-9)


def _present_range(view: View) -> OperatingRange:
    plant = view.asset
    return OperatingRange(plant.wind_now_mw, plant.inelastic_now_mw, plant.servable_mw)


def _self_schedule(mw: float, hour: int | None = None) -> Bid:
    """Return a price-taking bid for a net injection of `mw`."""
    if mw > 0:
        return Bid.sell(mw, hour=hour)
    return Bid.buy(-mw, hour=hour)
