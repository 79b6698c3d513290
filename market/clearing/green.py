"""The green-energy auction, in which surplus wind, offered at any price from zero, meets deferrable load."""

import math
from typing import NamedTuple


class Buyers(NamedTuple):
    """The deferrable demand for green energy.

    Needs arise at `demand_mw`, and wait `wait_hours` on average before they are met some other way. With a
    backlog of B MWh, the buyers' bid in $/MWh and the backlog's change in MW are

        price = top_price × B / (demand_mw × wait_hours)
        dB/dt = demand_mw - bought_mw - B / wait_hours

    Steady sales therefore fetch  top_price × (1 - bought_mw / demand_mw),  at once if nobody can wait.
    """

    demand_mw: float
    top_price: float
    wait_hours: float


class GreenResult(NamedTuple):
    """The clearing price and quantity of one green-energy auction."""

    price: float
    bought_mw: float


def clear_green(buyers: Buyers, last_price: float, offered_mw: float, hours: float) -> GreenResult:
    """Clear one interval of `hours`, at the value of the last MWh to the buyers.

    `last_price` stands for their backlog, to which it is proportional.
    """
    decay = math.exp(-hours / buyers.wait_hours) if buyers.wait_hours else 0.0
    price_without_sales = decay * last_price + (1 - decay) * buyers.top_price
    price_drop_per_mw = (1 - decay) * buyers.top_price / buyers.demand_mw
    price_drop = price_drop_per_mw * offered_mw
    if price_drop <= price_without_sales:
        return GreenResult(price=price_without_sales - price_drop, bought_mw=offered_mw)
    return GreenResult(price=0.0, bought_mw=price_without_sales / price_drop_per_mw)
