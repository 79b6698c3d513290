"""The online controller of Guo, Gong, Fang and Khargonekar (2014), and its two baselines."""

from typing import Annotated

from pydantic import Field

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.view import View
from gridbid.agents.vpp.choice import Choice
from gridbid.market.bids import Bid

Patience = Annotated[float, Field(ge=1e-9, le=1e9)]

DEAR_PRICE = 80.0  # by default, the price that must last for the mean delay to reach its goal
SMALLEST_MW = 1e-9


class Greedy(BuiltInStrategy):
    """Bid the forecast balance day-ahead. Then use all the wind and serve all demand, whatever the price."""

    def day_ahead(self, view: View) -> list[Bid]:
        net_mw = view.forecast_mw("wind") - view.forecast_mw("inelastic") - view.forecast_mw("elastic")
        return [_firm(mw, hour) for hour, mw in enumerate(net_mw.tolist()) if mw]

    def real_time(self, view: View) -> list[Bid]:
        return [_firm(_choice(view).full_mw)]


class Online(Greedy):
    """Value a MWh served at backlog / v, and a MWh of wind used at wind debt / v. `v` is in MWh²/$."""

    def __init__(self, v: Patience | None = None) -> None:
        self.v = v

    def real_time(self, view: View) -> list[Bid]:
        plant = view.asset
        v = self.v or default_v(plant.elastic_mw, plant.delay_hours, plant.power_mw)
        wind_value, service_value = plant.wind_debt_mwh / v, plant.backlog_mwh / v
        view.record("spill_below_price", -wind_value)
        view.record("serve_below_price", service_value)

        # The best injection changes only where the real-time price passes one of the two thresholds.
        choice, award_mw = self._choice(view), view.award_mw
        cheap_mw, middling_mw, dear_mw = (
            choice.best_mw(award_mw, wind_value, service_value, *view.imbalance_prices(price))
            for price in (-wind_value - 1, (service_value - wind_value) / 2, service_value + 1)
        )
        middling_mw = min(max(middling_mw, cheap_mw), dear_mw)  # a tie may have fallen either way
        wind_mw, waiting_mw = middling_mw - cheap_mw, dear_mw - middling_mw
        bids = [_firm(cheap_mw + waiting_mw)]
        if wind_mw > SMALLEST_MW:
            bids.append(Bid.sell(wind_mw, -wind_value))
        if waiting_mw > SMALLEST_MW:
            bids.append(Bid.buy(waiting_mw, service_value))
        return bids

    def _choice(self, view: View) -> Choice:
        return _choice(view)


class NoDemandResponse(Online):
    """The same controller with all demand served at once, so that it can only spill wind."""

    def _choice(self, view: View) -> Choice:
        wind_mw, inelastic_mw, servable_mw = _choice(view)
        return Choice(wind_mw, inelastic_mw + servable_mw, 0.0)


def default_v(elastic_mw: float, delay_hours: float, power_mw: float) -> float:
    """At a steady price the backlog settles at v × price, and the mean demand is about half its peak."""
    return max((elastic_mw or power_mw) / 2 * delay_hours / DEAR_PRICE, 1e-9)


def _choice(view: View) -> Choice:
    plant = view.asset
    return Choice(plant.wind_now_mw, plant.inelastic_now_mw, plant.servable_mw)


def _firm(mw: float, hour: int | None = None) -> Bid:
    return Bid.sell(mw, hour=hour) if mw > 0 else Bid.buy(-mw, hour=hour)
