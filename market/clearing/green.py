"""The green-energy auction: surplus wind, offered at any price from zero, meets buyers who can wait."""

import math
from typing import NamedTuple


class Buyers(NamedTuple):
    """Their needs arise at `demand_mw`, and wait `wait_hours` on average before they are met some other way.

    With a backlog of B MWh they bid  price = top_price × B / (demand_mw × wait_hours),  and

        dB/dt = demand_mw - bought_mw - B / wait_hours.

    Steady sales therefore fetch  top_price × (1 - bought_mw / demand_mw),  at once if nobody can wait.
    """

    demand_mw: float
    top_price: float
    wait_hours: float


class GreenResult(NamedTuple):
    price: float
    bought_mw: float


def clear_green(buyers: Buyers, last_price: float, offered_mw: float, hours: float) -> GreenResult:
    """The price is what the last MWh is worth to the buyers. `last_price` stands for their backlog."""
    kept = math.exp(-hours / buyers.wait_hours) if buyers.wait_hours else 0.0
    price_if_none = kept * last_price + (1 - kept) * buyers.top_price
    fall_per_mw = (1 - kept) * buyers.top_price / buyers.demand_mw
    if fall_per_mw * offered_mw <= price_if_none:
        return GreenResult(price_if_none - fall_per_mw * offered_mw, offered_mw)
    return GreenResult(0.0, price_if_none / fall_per_mw)
