"""Explanations in words."""

import textwrap
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from gridbid.experiments.explain.answers import (
    AgentExplanation,
    LineShare,
    MarginalBid,
    PriceExplanation,
    Trade,
    as_prose,
)
from gridbid.experiments.explain.positions import Offer
from gridbid.experiments.runs.events.sentences import MARKETS
from gridbid.experiments.runs.words import dollars, listed, mw, per_mwh, printable

WIDTH = 100
MOST_LINES = 12  # of bids, of which a fleet can have thousands
BASES = {
    "ramp": "what its ramp costs or saves in neighbouring intervals",
    "reserve": "the reserve income that a MW of its output gives up or frees",
    "commitment": "what its commitment, which is a fraction, costs or saves",
}
UNPRICED = {
    "storage": "was scheduled by the ISO, and carries a price over from other hours",
    "called": "gave spinning reserve that was called",
    "commitment": "is partly committed, so its no-load and start costs count",
}


@as_prose.register
def price_prose(x: PriceExplanation) -> str:
    opening, sections = price_sections(x)
    return _sections(opening, *sections)


def price_sections(x: PriceExplanation) -> tuple[str, list[tuple[str, list[str]]]]:
    """An opening sentence, and then each heading with its lines."""
    span = _span(x.time, x.minutes)
    parts = [f"{x.energy:z10,.2f}  energy: the price at the reference bus, {x.reference_bus}"]
    parts += [f"{line.share:+z10,.2f}  {_limit(line, x.bus)}" for line in x.lines]
    parts.append(f"{x.price:z10,.2f}  in all" if x.lines else f"{0:+10.2f}  no line's limit bound")
    is_nodal = x.reference_bus is not None
    return f"The {MARKETS[x.market]} price at bus {x.bus} was {per_mwh(x.price)} for {span}.", [
        ("Its parts, $/MWh", parts if is_nodal else []),
        ("Marginal bids", _some([*_last_resorts(x), *_marginal_bids(x)])),
        ("Also at work" if is_nodal else "Where it came from", [cause.text for cause in x.causes]),
    ]


@as_prose.register
def agent_prose(x: AgentExplanation) -> str:
    knew = [f"{name} = {value:z,.6g}" for name, value in x.states.items()]
    knew += [
        f"day-ahead forecast of {name} for the hour: {mw(value)}" for name, value in x.forecasts_mw.items()
    ]
    knew += (
        []
        if x.last_price is None
        else [f"the last real-time price before it decided: {per_mwh(x.last_price)}"]
    )
    trades = {"Day-ahead": x.day_ahead, "Real time": x.real_time}
    low, high = map(dollars, x.day_prices)
    verb, market = ("delivered", "Real-time") if x.real_time else ("was awarded", "Day-ahead")
    day = f"It {verb} {mw(x.day_sold_mwh, 'MWh')} of output and {mw(x.day_bought_mwh, 'MWh')} of intake."
    return _sections(
        f"{x.agent} is of kind {x.kind}, at bus {x.bus}, with the strategy {x.strategy}.",
        ("What it knew" if x.real_time else "What it knew at the gate", knew),
        *(
            (f"{name}, {_span(t.time, t.minutes)}, at {per_mwh(t.price)}", _trade(t))
            for name, t in trades.items()
            if t
        ),
        ("What it did", [*_some(list(x.events)), *_delivery(x)]),
        ("What it was paid", _payments(x)),
        ("The whole day", [day, f"{market} prices at its bus ran from {low} to {high}/MWh."]),
    )


def _sections(opening: str, *sections: tuple[str, Iterable[str]]) -> str:
    lines = [printable(opening)]
    for title, items in sections:
        if body := [line for item in items for line in _wrapped(printable(item))]:
            lines += ["", title, *body]
    return "\n".join(lines)


def _wrapped(text: str) -> list[str]:
    hanging = " " * (14 if text.startswith(" ") else 4)
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent="  ",
        subsequent_indent=hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _some(lines: list[str]) -> list[str]:
    return (
        lines if len(lines) <= MOST_LINES else [*lines[:MOST_LINES], f"and {len(lines) - MOST_LINES:,} more"]
    )


def _span(start: datetime, minutes: int) -> str:
    return f"{start:%Y-%m-%d %H:%M} to {start + timedelta(minutes=minutes):%H:%M}"


def _limit(line: LineShare, bus: int) -> str:
    lost = f" if {line.lost_line} were lost" if line.lost_line else ""
    effect = "adds {} to it" if line.shift_factor >= 0 else "takes {} off it"
    return (
        f"line {line.line}{lost}: at its limit of {mw(line.limit_mw)} from bus {line.from_bus} to "
        f"{line.to_bus}, with a shadow price of {dollars(line.shadow_price)}. A MW made at bus {bus} "
        f"{effect.format(f'{abs(line.shift_factor):.3f} MW')}"
    )


def _last_resorts(x: PriceExplanation) -> Iterator[str]:
    for side, deed in (("sell", "shed load"), ("buy", "dumped output")):
        if bids := [bid for bid in x.marginal if (bid.basis, bid.side) == ("scarcity", side)]:
            buses = f"bus{'es' * (len(bids) > 1)} {listed(bid.bus for bid in bids)}"
            yield f"The ISO {deed} at {buses}, at its penalty of {per_mwh(bids[0].bus_price)}."


def _marginal_bids(x: PriceExplanation) -> Iterator[str]:
    """Agents that did just the same share a line."""
    alike: dict[tuple[int, str], list[MarginalBid]] = {}
    for bid in x.marginal:
        if bid.basis != "scarcity":
            alike.setdefault((bid.bus, _marginal(bid, "")), []).append(bid)
    for (bus, _), bids in alike.items():
        names = listed(bid.agent for bid in bids)
        yield _marginal(bids[0], f"{'Each of ' * (len(bids) > 1)}{names} at bus {bus}")


def _marginal(bid: MarginalBid, who: str) -> str:
    if bid.price is None:
        return f"{who}, where the price is {dollars(bid.bus_price)}, {UNPRICED[bid.basis]}."
    text = f"{who} bid to {bid.side} at {per_mwh(bid.price)}, and cleared {_output(bid.mw)}."
    if bid.basis == "bid":
        return text
    gap = bid.bus_price - bid.price
    return (
        f"{text} The price there is {dollars(abs(gap))} {'more' if gap > 0 else 'less'}: {BASES[bid.basis]}."
    )


def _trade(trade: Trade) -> Iterator[str]:
    yield from _some([f"Bid: {_offer(offer)}" for offer in trade.bids])
    yield from trade.cuts
    yield from (cause.text for cause in trade.why)
    products = {*trade.reserves_mw, *(offer.product for offer in trade.bids)}
    if prices := [f"{name} {per_mwh(x)}" for name, x in trade.reserve_prices.items() if name in products]:
        yield f"Reserve prices: {listed(prices)}."
    reserves = [f"{mw(size_mw)} of {product}" for product, size_mw in trade.reserves_mw.items()]
    yield f"Cleared: {listed([_output(trade.mw), *reserves])}."


def _offer(offer: Offer) -> str:
    product = "" if offer.product == "energy" else f" of {offer.product}"
    price = "any price" if offer.price is None else per_mwh(offer.price)
    return f"{offer.side} {mw(offer.mw)}{product} at {price}"


def _output(size_mw: float) -> str:
    return (
        "no energy"
        if abs(size_mw) < 1e-6
        else f"{mw(abs(size_mw))} of {'output' if size_mw > 0 else 'intake'}"
    )


def _delivery(x: AgentExplanation) -> Iterator[str]:
    if x.real_time is None or x.meter_mw is None:
        return
    gap_mw = x.meter_mw - x.real_time.mw
    against = (
        f"{mw(abs(gap_mw))} {'over' if gap_mw > 0 else 'under'} its dispatch"
        if abs(gap_mw) > 1e-4
        else "as dispatched"
    )
    yield f"Its meter read {_output(x.meter_mw)}, {against}."
    if abs(gap_mw) > 1e-4 and "regulation" in x.real_time.reserves_mw:
        yield "It held regulation, which makes up for others' departures from dispatch."


def _payments(x: AgentExplanation) -> Iterator[str]:
    width = max((len(each.item) for each in x.payments), default=0)
    for each in x.payments:
        part = "" if each.period == "day" else f"{dollars(each.amount):>12} for the {each.period},"
        yield f"{each.item:<{width}}{part:<30}{dollars(each.day_amount):>14} for the day"
    if x.payments:
        profit = dollars(sum(each.day_amount for each in x.payments))
        yield f"{'in all':<{width + 30}}{profit:>14} for the day"
    else:
        yield "Nothing, all day."
