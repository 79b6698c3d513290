"""What an agent knew, bid, cleared, delivered and was paid."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING

from gridbid.experiments.explain.answers import AgentExplanation, Payment
from gridbid.experiments.explain.moment import DAY, Moment
from gridbid.experiments.explain.trade import trade
from gridbid.experiments.runs.words import listed
from gridbid.grid.support.errors import InputError, suggest

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import RunFolder

GATE = timedelta(hours=10)
PERIODS = dict.fromkeys(("damping_fee", "forecast_fee"), "hour")
PERIODS |= dict.fromkeys(("make_whole", "make_whole_charge", "guarantee"), "day")

# The latest value of each state, of which a strategy may note several in one instant.
STATES = """
    SELECT name, last(value) FROM (FROM states WHERE agent = ? AND time <= ? AND time > ?)
    GROUP BY name ORDER BY name"""
FORECASTS = "SELECT name, mw FROM forecasts WHERE agent = ? AND time = ? ORDER BY name"
LAST_PRICE = "SELECT arg_max(lmp, time) FROM prices WHERE market = 'rt' AND bus = ? AND time < ?"
METER = "SELECT mw FROM dispatch WHERE market = 'meter' AND agent = ? AND time = ?"
DAY_OUTPUT = """
    SELECT 24 * avg(greatest(mw, 0)), 24 * avg(greatest(-mw, 0)) FROM dispatch
    WHERE market = ? AND agent = ? AND time >= ?"""
DAY_PRICES = "SELECT min(lmp), max(lmp) FROM prices WHERE market = ? AND bus = ? AND time >= ?"
MONEY = """
    SELECT item, time, amount FROM ledger WHERE account = $1 AND time >= $2
    UNION ALL SELECT 'cost', time, -amount FROM costs WHERE agent = $1 AND time >= $2"""


def explain_agent(run: RunFolder, time: str | date, agent: str, market: str) -> AgentExplanation:
    moment = Moment.of(run, time, market)
    rows, is_real_time = moment.database.rows, market == "rt"
    kind, bus, strategy, slot_minutes = _member(moment, agent)
    gate = moment.midnight - DAY + GATE
    decided = moment.start_of(slot_minutes or moment.minutes) if is_real_time else gate
    now = moment.start if is_real_time else gate
    auction = moment.in_market("da")
    # An agent that a fork adds has missed its first day's auction.
    took_part = auction.has_day_ahead and auction.database.rows("FROM agents WHERE agent = ?", [agent])
    day_ahead = trade(auction, agent) if took_part else None
    real_time = trade(moment, agent) if is_real_time else None
    meter = rows(METER, [agent, moment.start]) if is_real_time else [(None,)]
    if not meter:
        raise moment.damage("the meters")
    ((sold_mwh, bought_mwh),) = rows(DAY_OUTPUT, ["meter" if is_real_time else "da", agent, moment.midnight])
    ((low, high),) = rows(DAY_PRICES, [market, bus, moment.midnight])
    span = (moment.start, moment.end) if is_real_time else (gate, gate + timedelta(seconds=1))
    own = "actor = ? AND kind NOT IN ('bid_cut', 'settled') AND time >= ? AND time < ?"
    return AgentExplanation(
        *(agent, kind, bus, strategy),
        states=dict(rows(STATES, [agent, now, now - DAY])),
        forecasts_mw=dict(rows(FORECASTS, [agent, moment.start_of(60)])),
        last_price=rows(LAST_PRICE, [bus, decided])[0][0],
        day_ahead=day_ahead,
        real_time=real_time,
        meter_mw=meter[0][0],
        events=tuple(map(str, moment.events(own, agent, *span))),
        payments=tuple(x for x in _payments(moment, agent) if is_real_time or x.item.endswith("_da")),
        day_sold_mwh=sold_mwh,
        day_bought_mwh=bought_mwh,
        day_prices=(low, high),
    )


def _member(moment: Moment, agent: str) -> tuple[str, int, str, int | None]:
    agents = moment.database.rows("SELECT agent, fleet, kind, bus, strategy, slot_minutes FROM agents")
    for name, _, kind, bus, strategy, slot_minutes in agents:
        if name == agent:
            return kind, bus, strategy, slot_minutes
    if members := [name for name, fleet, *_ in agents if fleet == agent]:
        raise InputError(f"{agent!r} is a fleet. Name one of {listed(members)}.")
    raise InputError(
        f"{moment.run.path} has no agent {agent!r}. {suggest(agent, (row[0] for row in agents))}"
    )


def _payments(moment: Moment, agent: str) -> Iterator[Payment]:
    by_item: dict[str, list[tuple[datetime, float]]] = {}
    for item, time, amount in moment.database.rows(MONEY, [agent, moment.midnight]):
        by_item.setdefault(item, []).append((time, amount))
    starts = {"interval": moment.start, "hour": moment.start_of(60), "day": moment.midnight}
    for item, entries in by_item.items():
        period = "hour" if item.endswith("_da") else PERIODS.get(item, "interval")
        amount = sum((x for time, x in entries if time == starts[period]), 0.0)
        yield Payment(item, period, amount, sum(x for _, x in entries))
