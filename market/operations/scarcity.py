"""Scarcity: a measure of how badly an auction ran short."""

from gridbid.market.clearing.auction import Cleared
from gridbid.market.keys import MarketKeys

MIN_SHORTFALL_MW = 1e-4  # less is the solver's rounding


def shortfall_cost(cleared: Cleared, keys: MarketKeys) -> float:
    """The penalties that more units might have avoided, with missing reserve counted at the call price."""
    penalties = keys.penalties
    overload_cost = 0.0
    for limit in cleared.limits:
        overload_mw = max(abs(limit.flow_mw) - limit.limit_mw - MIN_SHORTFALL_MW, 0.0)
        overload_cost += penalties.overload_cost(overload_mw, limit.margin_mw)
    shed_mw = float(cleared.shed_mw[cleared.shed_mw > MIN_SHORTFALL_MW].sum())
    short_mw = float(cleared.reserve_short_mw[cleared.reserve_short_mw > MIN_SHORTFALL_MW].sum())
    return keys.shortage_price * shed_mw + overload_cost + abs(keys.reserve_call_price) * short_mw
