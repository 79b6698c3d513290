"""Reading what each agent bid and cleared in one interval."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridbid.experiments.explain.moment import Moment
from gridbid.market.clearing.curves import Curve

ANY_PRICE = 1e9  # as a tape and a tariff record a bid with no limit

CLEARED = """
    SELECT agent, bus, kind, iso_scheduled, slot_minutes, lmp, energy, mw, low_mw, high_mw,
        is_on, try_cast(asset ->> 'min_mw' AS DOUBLE), try_cast(asset ->> 'power_mw' AS DOUBLE),
        ceiling_mw, ramp_price
    FROM dispatch JOIN agents USING (agent, bus) JOIN prices USING (time, market, bus)
        LEFT JOIN commitment USING (time, market, agent)
    WHERE market = $1 AND time = $2 AND agent = coalesce($3, agent) ORDER BY agent"""
# A real-time bid stands for its agent's slot, which begins at a multiple of its length.
STANDING = """
    SELECT agent, product, side, mw, price FROM bids JOIN agents USING (agent)
    WHERE market = $1 AND agent = coalesce($3, agent) AND mw > 0 AND time <= $2
        AND time > $2 - to_minutes(CASE market WHEN 'da' THEN 60 ELSE slot_minutes END)
    ORDER BY agent, product, side, price, mw"""


class Offer(NamedTuple):
    """A bid as it was submitted. With no `price` it takes any."""

    product: str
    side: str
    mw: float
    price: float | None


class Running(NamedTuple):
    """A unit's commitment, which is a fraction if that is relaxed, and its range when wholly on."""

    is_on: float
    min_mw: float
    max_mw: float
    ceiling_mw: float | None
    ramp_price: float | None


@dataclass(frozen=True)
class Position:
    agent: str
    bus: int
    kind: str
    price: float
    energy_price: float
    mw: float
    low_mw: float
    high_mw: float
    offers: tuple[Offer, ...]
    curve: Curve
    """Its energy bids as the market read them, or the award that it follows."""
    follows_award: bool
    is_iso_scheduled: bool
    reserves_mw: dict[str, float]
    reserve_awards_mw: dict[str, float]
    unit: Running | None


def read_positions(moment: Moment, agent: str | None = None) -> list[Position]:
    """Of one agent, or of all."""
    chosen = [moment.market, moment.start, agent]
    offers = defaultdict(list)
    for name, *bid in moment.database.rows(STANDING, chosen):
        offers[name].append(_offer(moment.rules, *bid))
    day_ahead = moment.in_market("da")
    awards_mw = dict(day_ahead.rows("dispatch", "agent, mw"))
    reserves_mw, reserve_awards_mw = _reserves_mw(moment), _reserves_mw(day_ahead)

    positions = []
    for row in moment.database.rows(CLEARED, chosen):
        name, bus, kind, is_scheduled, slot_minutes, price, energy_price, mw, low_mw, high_mw, *unit = row
        follows_award = moment.market == "rt" and slot_minutes is None
        position = Position(
            *(name, bus, kind, price, energy_price, mw, low_mw, high_mw),
            offers=tuple(offers[name]),
            curve=Curve(awards_mw.get(name, 0.0)) if follows_award else _curve(moment.rules, offers[name]),
            follows_award=follows_award,
            is_iso_scheduled=bool(is_scheduled) and moment.market == "da",
            reserves_mw=reserves_mw[name],
            reserve_awards_mw=reserve_awards_mw[name],
            unit=None if unit[0] is None else Running(*unit),
        )
        positions.append(position)
    if not positions:
        raise moment.damage("the dispatch")
    return positions


def admitted_price(rules: dict[str, Any], offer: Offer) -> float:
    """The ISO moves an offer to within its floor and cap."""
    if offer.price is None:
        return math.inf if offer.side == "buy" else -math.inf
    if offer.side == "buy" or offer.product != "energy" or rules["design"] != "nodal":
        return offer.price
    return float(min(max(offer.price, rules["offer_floor"]), rules["offer_cap"]))


def _reserves_mw(moment: Moment) -> dict[str, dict[str, float]]:
    by_agent: dict[str, dict[str, float]] = defaultdict(dict)
    for agent, product, mw in moment.rows("reserves", "agent, product, mw"):
        by_agent[agent][product] = mw
    return by_agent


def _offer(rules: dict[str, Any], product: str, side: str, mw: float, price: float) -> Offer:
    is_nodal = rules["design"] == "nodal"
    lowest, highest = (
        (-rules["surplus_price"], rules["shortage_price"]) if is_nodal else (-ANY_PRICE, ANY_PRICE)
    )
    takes_any = product == "energy" and (price >= highest if side == "buy" else price == lowest)
    return Offer(product, side, mw, None if takes_any else price)


def _curve(rules: dict[str, Any], offers: list[Offer]) -> Curve:
    return Curve.stack(
        (admitted_price(rules, x), x.mw if x.side == "sell" else -x.mw)
        for x in offers
        if x.product == "energy"
    )
