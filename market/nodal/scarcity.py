"""How badly an auction ran short."""

from gridbid.market.clearing.auction import Cleared
from gridbid.market.keys import MarketKeys

NOTICEABLE_MW = 1e-4


def shortfall_cost(cleared: Cleared, rules: MarketKeys) -> float:
    """A measure of all that more units might have spared, with reserves counted at the call price."""
    overload_mw = sum(
        max(abs(limit.flow_mw) - limit.limit_mw - NOTICEABLE_MW, 0.0) for limit in cleared.limits
    )
    shed_mw, short_mw = (
        float(mw[mw > NOTICEABLE_MW].sum()) for mw in (cleared.shed_mw, cleared.reserve_short_mw)
    )
    return (
        rules.shortage_price * shed_mw
        + rules.overload_price * overload_mw
        + abs(rules.reserve_call_price) * short_mw
    )
