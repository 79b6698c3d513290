"""A battery's answer to a tariff."""

import numpy as np

from gridbid.agents.built_in import BuiltInStrategy
from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.cycle import Cycle, cheapest_possible
from gridbid.agents.view import View
from gridbid.grid.quantities import Floats
from gridbid.market.bids import Bid


class BestResponse(BuiltInStrategy):
    """The schedule with the least bill, fee and wear included, that ends the day at `initial_mwh`."""

    needs = ("tariff",)

    def day_ahead(self, view: View) -> list[Bid]:
        limit_mw = np.full(24, view.asset.power_mw)
        return [firm(mw, hour) for hour, mw in enumerate(best_schedule_mw(view, limit_mw, limit_mw).tolist())]


def best_schedule_mw(view: View, charge_limit_mw: Floats, discharge_limit_mw: Floats) -> Floats:
    asset, price, fee = view.asset, view.price_forecast(), view.fee()
    if fee is None:
        raise ValueError("only the kinds storage and hybrid pay a damping fee, and so can answer one")

    def bill(mw: Floats, derivative: int) -> Floats:
        return np.asarray(fee.amount(mw, derivative) - price * (mw, 1.0, 0.0)[derivative])

    levels_mwh, limits_mw = (asset.midnight_mwh, asset.initial_mwh), (charge_limit_mw, discharge_limit_mw)
    cycle = Cycle(Battery.of(asset), *levels_mwh, *limits_mw, asset.wear_cost_per_mwh)
    best = cheapest_possible(cycle, bill, fee.reference_mw)
    if best.is_simultaneous:
        view.log("directions_fixed", reason="the least bill would need charging and discharging at once")
    return np.asarray(best.mw[0])


def firm(mw: float, hour: int | None = None) -> Bid:
    return Bid.sell(mw, hour=hour) if mw >= 0 else Bid.buy(-mw, hour=hour)
