"""One agent in one market: its bids, their cuts, and why it cleared what it did."""

from collections.abc import Iterator

from gridbid.experiments.explain.answers import Cause, Trade
from gridbid.experiments.explain.merit import NEAR_MW, NEAR_PRICE, hold, wanted_mw
from gridbid.experiments.explain.moment import DAY, Moment
from gridbid.experiments.explain.positions import Position, admitted_price, read_positions
from gridbid.experiments.runs.words import dollars, mw, per_mwh

HOLDS = {
    "off": "the unit was off",
    "minimum": "the unit cannot run under its minimum",
    "limit": "the asset could only do {low} to {high}",
    "ramp": "its ramp held it, now or for the sake of a neighbouring interval",
    "reserve": "the reserve that it held took the room",
    "called": "its spinning reserve was called",
    "deviation": "the dispatch expects its last departure from dispatch to go on",
}
RESERVE_PRICES = """
    SELECT product, price FROM reserve_prices WHERE market = ? AND time = ?
        AND (area = '' OR list_contains(string_split(area, '+'), (SELECT area FROM buses WHERE bus = ?)))"""


def trade(moment: Moment, agent: str) -> Trade:
    (position,) = read_positions(moment, agent)
    return Trade(
        time=moment.start,
        minutes=moment.minutes,
        price=position.price,
        bids=position.offers,
        low_mw=position.low_mw,
        high_mw=position.high_mw,
        cuts=tuple(_cuts(moment, position)),
        mw=position.mw,
        reserves_mw=position.reserves_mw,
        reserve_prices=dict(
            moment.database.rows(RESERVE_PRICES, [moment.market, moment.start, position.bus])
        ),
        why=tuple(_why(moment, position)),
    )


def _cuts(moment: Moment, position: Position) -> Iterator[str]:
    for offer in position.offers:
        if offer.price is not None and (price := admitted_price(moment.rules, offer)) != offer.price:
            limit = "cap" if price < offer.price else "floor"
            yield f"Its offer at {per_mwh(offer.price)} was moved to the {limit}, {per_mwh(price)}."
    curve, hour = position.curve, moment.start.hour
    condition = "kind = 'bid_cut' AND actor = ? AND (data ->> 'market') = ? AND time >= ? AND time < ?"
    span = (moment.midnight - DAY, moment.midnight) if moment.market == "da" else (moment.start, moment.end)
    for cut in moment.events(condition, position.agent, moment.market, *span):
        product, reason = cut.data.get("product"), cut.data.get("reason")
        if hour in cut.data.get("hours", [hour]) and (moment.market == "da" or product != "energy"):
            yield f"Its {product} bid was cut: {reason} (event {cut.seq})."
    # The log has only the start of a real-time cut, which may be long past.
    beyond_mw = max(position.low_mw - curve.base_mw, curve.top_mw - position.high_mw)
    if moment.market == "rt" and position.kind != "generator" and beyond_mw > NEAR_MW:
        reserve = ", beside the reserve that it held" if position.reserves_mw else ""
        asked = "award" if position.follows_award else "energy bid"
        possible = f"{mw(position.low_mw)} to {mw(position.high_mw)}"
        yield f"Its {asked} was cut: the asset could only do {possible}{reserve}."
    for product, award_mw in position.reserve_awards_mw.items():
        if not position.unit and (held_mw := position.reserves_mw.get(product, 0.0)) < award_mw - NEAR_MW:
            yield f"It had sold {mw(award_mw)} of {product} but held {mw(held_mw)}, and bought the rest back."


def _why(moment: Moment, position: Position) -> Iterator[Cause]:
    if moment.design == "tariff" and position.kind == "generator":
        yield Cause("scheduled", "Under a tariff the operator runs the units, in merit order.")
        return
    yield _by_its_bids(position)
    if len(moment.dispatches()) > 1:
        yield Cause("redispatch", "The interval was dispatched more than once, and these figures are means.")
    elif held := hold(position):
        if held.reason in ("ramp", "deviation") and moment.has_extended_prices:
            yield Cause(
                "commitment", "Extended prices come from another dispatch, so bids need not match them."
            )
            return
        reason = HOLDS[held.reason].format(low=mw(position.low_mw), high=mw(position.high_mw))
        yield Cause(
            held.reason, f"It cleared {mw(abs(held.mw))} {'under' if held.mw > 0 else 'over'} that: {reason}."
        )


def _by_its_bids(position: Position) -> Cause:
    curve, price = position.curve, position.price
    if position.is_iso_scheduled:
        return Cause("scheduled", "The ISO scheduled it, to lower the cost of the whole day.")
    if position.follows_award:
        text = f"It sends no real-time bids, so its day-ahead award of {mw(curve.base_mw)} stood for them."
        return Cause("award", text)
    if not any(offer.product == "energy" for offer in position.offers):
        return Cause("no_bid", "It bid no energy, which asks for 0 MW.")
    if not curve.steps:
        return Cause("price", f"It asked for {mw(curve.base_mw)} at any price.")
    share = position.unit.is_on if position.unit and position.unit.is_on > 1e-9 else 1.0
    least_mw, most_mw = wanted_mw(position, share)
    partly = f", with the unit {share:.0%} on" if share < 1 else ""
    if most_mw - least_mw > NEAR_MW:
        return Cause(
            "marginal", f"It bid the price itself, for anything from {mw(least_mw)} to {mw(most_mw)}{partly}."
        )
    asks = [ask for *_, ask in curve.steps]
    under, over = [x for x in asks if x < price - NEAR_PRICE], [x for x in asks if x > price + NEAR_PRICE]
    sides = [f"over its bid at {dollars(x)}" for x in under[-1:]]
    sides += [f"under its bid at {dollars(x)}" for x in over[:1]]
    return Cause(
        "price", f"The price was {' and '.join(sides) or 'its own'}, so it asked for {mw(least_mw)}{partly}."
    )
