"""The explanation of an agent's interval: what it knew, bid, cleared, delivered and was paid."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from gridbid.experiments.explain.answers import AgentExplanation, Payment, Trade
from gridbid.experiments.explain.interval import DAY, MarketInterval
from gridbid.experiments.explain.trade import explain_trade
from gridbid.experiments.runs.folder import RunFolder
from gridbid.experiments.runs.words import listed
from gridbid.grid.support.errors import InputError, suggest

GATE_CLOSURE = timedelta(hours=10)  # of the day-ahead market, on the day before delivery
# Other ledger items are posted each hour if they are day-ahead, and otherwise each interval.
SETTLEMENT_PERIODS = {
    "damping_fee": "hour",
    "forecast_fee": "hour",
    "make_whole": "day",
    "make_whole_charge": "day",
    "guarantee": "day",
}

# The latest value of each state, of which a strategy may note several in one instant.
STATES = """
    SELECT name, last(value) FROM (FROM states WHERE agent = ? AND time <= ? AND time > ?)
    GROUP BY name ORDER BY name"""
FORECASTS = "SELECT name, mw FROM forecasts WHERE agent = ? AND time = ? ORDER BY name"
LAST_PRICE = "SELECT arg_max(lmp, time) FROM prices WHERE market = 'rt' AND bus = ? AND time < ?"
METER = "SELECT mw FROM dispatch WHERE market = 'meter' AND agent = ? AND time = ?"
DAY_ENERGY = """
    SELECT 24 * avg(greatest(mw, 0)), 24 * avg(greatest(-mw, 0)) FROM dispatch
    WHERE market = ? AND agent = ? AND time >= ?"""
DAY_PRICES = "SELECT min(lmp), max(lmp) FROM prices WHERE market = ? AND bus = ? AND time >= ?"
MONEY = """
    SELECT item, time, amount FROM ledger WHERE account = $1 AND time >= $2
    UNION ALL SELECT 'cost', time, -amount FROM costs WHERE agent = $1 AND time >= $2"""
OWN_EVENTS = "actor = ? AND kind NOT IN ('bid_cut', 'settled') AND time >= ? AND time < ?"


class _AgentRow(NamedTuple):
    """Some columns of the agents table."""

    name: str
    fleet: str
    kind: str
    bus: int
    strategy: str
    slot_minutes: int | None


def explain_agent(run: RunFolder, time: str | date, agent: str, market: str) -> AgentExplanation:
    """Explain what an agent did in the interval of a market that contains `time`."""
    interval = MarketInterval.containing(run, time, market)
    listing = _find_agent(interval, agent)
    day_ahead = _day_ahead_trade(interval, agent)
    payments = list(_payments(interval, agent))
    if market == "rt":
        real_time = explain_trade(interval, agent)
        meter_mw = _meter_mw(interval, agent)
        decided_at = interval.period_start(listing.slot_minutes or interval.minutes)
        since = interval.start
        until = interval.end
        energy_market = "meter"
    else:
        real_time = None
        meter_mw = None
        decided_at = interval.midnight - DAY + GATE_CLOSURE
        since = decided_at
        until = decided_at + timedelta(seconds=1)
        energy_market = "da"
        payments = [payment for payment in payments if payment.item.endswith("_da")]

    rows = interval.database.rows
    sold_mwh, bought_mwh = rows(DAY_ENERGY, [energy_market, agent, interval.midnight])[0]
    lowest_price, highest_price = rows(DAY_PRICES, [market, listing.bus, interval.midnight])[0]
    return AgentExplanation(
        agent=agent,
        kind=listing.kind,
        bus=listing.bus,
        strategy=listing.strategy,
        states=dict(rows(STATES, [agent, since, since - DAY])),
        forecasts_mw=dict(rows(FORECASTS, [agent, interval.period_start(60)])),
        last_price=rows(LAST_PRICE, [listing.bus, decided_at])[0][0],
        day_ahead=day_ahead,
        real_time=real_time,
        meter_mw=meter_mw,
        events=tuple(str(event) for event in interval.events(OWN_EVENTS, agent, since, until)),
        payments=tuple(payments),
        day_sold_mwh=sold_mwh,
        day_bought_mwh=bought_mwh,
        day_prices=(lowest_price, highest_price),
    )


def _find_agent(interval: MarketInterval, name: str) -> _AgentRow:
    rows = interval.database.rows("SELECT agent, fleet, kind, bus, strategy, slot_minutes FROM agents")
    agents = [_AgentRow._make(row) for row in rows]
    for agent in agents:
        if agent.name == name:
            return agent
    members = [agent.name for agent in agents if agent.fleet == name]
    if members:
        raise InputError(f"{name!r} is a fleet. Name one of {listed(members)}.")
    names = [agent.name for agent in agents]
    raise InputError(f"{interval.run.path} has no agent {name!r}. {suggest(name, names)}")


def _day_ahead_trade(interval: MarketInterval, agent: str) -> Trade | None:
    hour = interval.in_market("da")
    # An agent that a fork adds has missed its first day's auction.
    took_part = hour.has_day_ahead and hour.database.rows("FROM agents WHERE agent = ?", [agent])
    return explain_trade(hour, agent) if took_part else None


def _meter_mw(interval: MarketInterval, agent: str) -> float:
    rows = interval.database.rows(METER, [agent, interval.start])
    if not rows:
        raise interval.missing("the meters")
    meter_mw: float = rows[0][0]
    return meter_mw


def _payments(interval: MarketInterval, agent: str) -> Iterator[Payment]:
    """Each ledger item's amount for its settlement period that is under way, and for the whole day."""
    postings: dict[str, list[tuple[datetime, float]]] = defaultdict(list)
    for item, time, amount in interval.database.rows(MONEY, [agent, interval.midnight]):
        postings[item].append((time, amount))
    period_starts = {"interval": interval.start, "hour": interval.period_start(60), "day": interval.midnight}
    for item, entries in postings.items():
        period = "hour" if item.endswith("_da") else SETTLEMENT_PERIODS.get(item, "interval")
        in_period = [amount for time, amount in entries if time == period_starts[period]]
        yield Payment(
            item=item,
            period=period,
            amount=sum(in_period, 0.0),
            day_amount=sum(amount for _, amount in entries),
        )
