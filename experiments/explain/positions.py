"""Each agent's position in one interval: what it bid, and what it cleared."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridbid.experiments.explain.interval import MarketInterval
from gridbid.market.clearing.curves import Curve

UNLIMITED_PRICE = 1e9  # what a tape and a tariff record for a bid with no price limit

# The parameters of both queries are the market, the interval's start, and an agent or NULL for all.
CLEARED = """
    SELECT agent, bus, kind, iso_scheduled, slot_minutes, lmp, energy, mw, low_mw, high_mw,
        is_on, try_cast(asset ->> 'min_mw' AS DOUBLE), try_cast(asset ->> 'power_mw' AS DOUBLE),
        ceiling_mw, ramp_price
    FROM dispatch JOIN agents USING (agent, bus) JOIN prices USING (time, market, bus)
        LEFT JOIN commitment USING (time, market, agent)
    WHERE market = $1 AND time = $2 AND agent = coalesce($3, agent) ORDER BY agent"""
# A real-time bid stands for its agent's slot, which begins at a multiple of its length.
STANDING_BIDS = """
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


class UnitStatus(NamedTuple):
    """A generating unit's commitment, and its output range when fully on."""

    is_on: float
    """A fraction if commitment is relaxed."""
    min_mw: float
    max_mw: float
    ceiling_mw: float | None
    ramp_price: float | None


class _ClearedRow(NamedTuple):
    """A row of the query `CLEARED`. The last five are None unless the agent is a committed unit."""

    agent: str
    bus: int
    kind: str
    iso_scheduled: bool | None
    slot_minutes: int | None
    lmp: float
    energy_price: float
    mw: float
    low_mw: float
    high_mw: float
    is_on: float | None
    min_mw: float
    max_mw: float
    ceiling_mw: float | None
    ramp_price: float | None

    def unit_status(self) -> UnitStatus | None:
        if self.is_on is None:
            return None
        return UnitStatus(
            is_on=self.is_on,
            min_mw=self.min_mw,
            max_mw=self.max_mw,
            ceiling_mw=self.ceiling_mw,
            ramp_price=self.ramp_price,
        )


@dataclass(frozen=True)
class Position:
    """One agent's bids, limits and awards in one interval, with the price at its bus."""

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
    """Whether it sends no real-time bids, so that its day-ahead award stands for them."""
    is_iso_scheduled: bool
    reserves_mw: dict[str, float]
    """The reserve that it held in this market, by product."""
    reserve_awards_mw: dict[str, float]
    """The reserve that it sold day-ahead, by product."""
    unit: UnitStatus | None


def read_positions(interval: MarketInterval, agent: str | None = None) -> list[Position]:
    """The position of one agent, or those of all agents in order of name."""
    rules = interval.rules
    parameters = [interval.market, interval.start, agent]
    offers = defaultdict(list)
    for name, product, side, mw, price in interval.database.rows(STANDING_BIDS, parameters):
        is_price_taker = product == "energy" and _is_unlimited(rules, side, price)
        offers[name].append(Offer(product=product, side=side, mw=mw, price=None if is_price_taker else price))
    day_ahead = interval.in_market("da")
    awards_mw = dict(day_ahead.rows("dispatch", "agent, mw"))
    reserves_mw = _reserves_mw(interval)
    reserve_awards_mw = _reserves_mw(day_ahead)

    positions = []
    for row in map(_ClearedRow._make, interval.database.rows(CLEARED, parameters)):
        follows_award = interval.market == "rt" and row.slot_minutes is None
        own_offers = tuple(offers[row.agent])
        curve = Curve(awards_mw.get(row.agent, 0.0)) if follows_award else _bid_curve(rules, own_offers)
        position = Position(
            agent=row.agent,
            bus=row.bus,
            kind=row.kind,
            price=row.lmp,
            energy_price=row.energy_price,
            mw=row.mw,
            low_mw=row.low_mw,
            high_mw=row.high_mw,
            offers=own_offers,
            curve=curve,
            follows_award=follows_award,
            is_iso_scheduled=bool(row.iso_scheduled) and interval.market == "da",
            reserves_mw=reserves_mw[row.agent],
            reserve_awards_mw=reserve_awards_mw[row.agent],
            unit=row.unit_status(),
        )
        positions.append(position)
    if not positions:
        raise interval.missing("the dispatch")
    return positions


def effective_price(rules: dict[str, Any], offer: Offer) -> float:
    """The price at which a bid entered the auction: the ISO moves an offer to within its floor and cap."""
    if offer.price is None:
        return math.inf if offer.side == "buy" else -math.inf
    if offer.side == "buy" or offer.product != "energy" or rules["design"] != "nodal":
        return offer.price
    return float(min(max(offer.price, rules["offer_floor"]), rules["offer_cap"]))


def _reserves_mw(interval: MarketInterval) -> dict[str, dict[str, float]]:
    by_agent: dict[str, dict[str, float]] = defaultdict(dict)
    for agent, product, mw in interval.rows("reserves", "agent, product, mw"):
        by_agent[agent][product] = mw
    return by_agent


def _is_unlimited(rules: dict[str, Any], side: str, price: float) -> bool:
    """Whether this is the price that the bids table records for an energy bid that takes any price."""
    is_nodal = rules["design"] == "nodal"
    if side == "buy":
        return price >= (rules["shortage_price"] if is_nodal else UNLIMITED_PRICE)
    return price == -(rules["surplus_price"] if is_nodal else UNLIMITED_PRICE)


def _bid_curve(rules: dict[str, Any], offers: tuple[Offer, ...]) -> Curve:
    blocks = []
    for offer in offers:
        if offer.product == "energy":
            injection_mw = offer.mw if offer.side == "sell" else -offer.mw
            blocks.append((effective_price(rules, offer), injection_mw))
    return Curve.stack(blocks)
