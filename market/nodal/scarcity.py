"""What ran short in an auction, for the log."""

from collections.abc import Iterator, Sequence

from gridbid.market.clearing.auction import Cleared, Requirement
from gridbid.market.rules import Rules

NOTICEABLE_MW = 1e-4


def shortfalls(
    cleared: Cleared, interval: int, needs: Sequence[Requirement], line_names: Sequence[str]
) -> Iterator[dict[str, object]]:
    """The data of one `scarcity` event for each thing that gave way."""
    for short, mw in (
        ("energy", cleared.shed_mw[interval].sum()),
        ("demand", cleared.surplus_mw[interval].sum()),
    ):
        if mw > NOTICEABLE_MW:
            yield {"short": short, "mw": float(mw)}
    for need, mw in zip(needs, cleared.reserve_short_mw[interval].tolist(), strict=True):
        if mw > NOTICEABLE_MW:
            yield {"short": need.product, "mw": mw, "area": need.area}
    for limit in cleared.limits:
        if limit.interval == interval and (mw := abs(limit.flow_mw) - limit.limit_mw) > NOTICEABLE_MW:
            lost = {"lost_line": line_names[limit.lost]} if limit.lost >= 0 else {}
            yield {"short": "transmission", "mw": mw, "line": line_names[limit.line], **lost}


def shortfall_cost(cleared: Cleared, rules: Rules) -> float:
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
