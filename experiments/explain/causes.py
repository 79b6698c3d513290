"""The causes of a nodal price other than bids: scarcity, outages, rules, and dispatch out of merit order.

Throughout, `lmps` holds the price at each bus that is connected to the one being explained.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from gridbid.experiments.explain.answers import Cause, LineShare, MarginalBid
from gridbid.experiments.explain.interval import DAY, MarketInterval
from gridbid.experiments.explain.merit import PRICE_TOLERANCE, TOLERANCE_MW, out_of_merit
from gridbid.experiments.explain.positions import Position
from gridbid.experiments.runs.words import listed, mw, per_mwh

SCARCITY_TEXTS = {
    "iso:shed": "Supply ran short: {} of load was shed, at {}.",
    "iso:surplus": "Demand ran short: {} of output had no taker, at {}.",
}
# By the reason, and by whether the bids asked to inject more.
OUT_OF_MERIT_CAUSES = {
    ("ramp", True): Cause("ramp", "Ramp limits held back {} of offers under the price"),
    ("ramp", False): Cause("ramp", "Ramp limits kept in {} of offers over the price"),
    ("reserve", True): Cause("reserve", "Reserve took the room of {} of offers under the price"),
    ("reserve", False): Cause("reserve", "Room for downward reserve kept in {} of offers over the price"),
    ("off", True): Cause("commitment", "Units that were off had offered {} under the price"),
}
OUTAGES = """
    SELECT kind, name, time, until FROM outages
    WHERE time < $1 AND until > CASE WHEN kind = 'line' THEN $3 ELSE $2 END ORDER BY time, name"""


def penalty_bids(interval: MarketInterval, lmps: dict[int, float]) -> Iterator[MarginalBid]:
    """Shed load and dumped output that set a price. They count as bids of the ISO's, at its penalties."""
    penalties = _penalty_prices(interval)
    for agent, bus, size_mw in interval.rows("dispatch", "agent, bus, mw"):
        if agent in penalties and bus in lmps and abs(lmps[bus] - penalties[agent]) <= PRICE_TOLERANCE:
            yield MarginalBid(
                agent=agent,
                bus=bus,
                side="sell" if size_mw > 0 else "buy",
                mw=size_mw,
                price=penalties[agent],
                bus_price=lmps[bus],
                basis="scarcity",
            )


def scarcity(interval: MarketInterval, lmps: dict[int, float], lines: Sequence[LineShare]) -> Iterator[Cause]:
    """Shortages of energy, of demand, of reserve and of transmission."""
    dispatch = interval.rows("dispatch", "agent, bus, mw")
    for account, penalty in _penalty_prices(interval).items():
        total_mw = sum(abs(size_mw) for agent, bus, size_mw in dispatch if agent == account and bus in lmps)
        if total_mw > TOLERANCE_MW:
            yield Cause("scarcity", SCARCITY_TEXTS[account].format(mw(total_mw), per_mwh(penalty)))
    for product, area, price, short_mw in interval.rows("reserve_prices", "product, area, price, short_mw"):
        if short_mw > TOLERANCE_MW:
            where = f" in area {area}" if area else ""
            text = f"The {product} reserve{where} fell {mw(short_mw)} short"
            yield Cause("scarcity", f"{text}, and was priced at {per_mwh(price)}.")
    for line in lines:
        overload_mw = line.flow_mw - line.limit_mw
        if overload_mw > TOLERANCE_MW:
            text = f"Line {line.line} was {mw(overload_mw)} over its limit"
            yield Cause("scarcity", f"{text}, and was priced at {per_mwh(line.shadow_price)}.")


def bounded_prices(lmps: dict[int, float], excess: dict[int, float], buses: list[int]) -> Iterator[Cause]:
    """The prices at these buses that were held within the market's penalties."""
    for bus in dict.fromkeys(buses):
        if bus in excess:
            text = f"The auction valued power at bus {bus} at {per_mwh(lmps[bus] + excess[bus])}"
            yield Cause("bound", f"{text}, which the rule price_bounds moved to {per_mwh(lmps[bus])}.")


def contingencies(lines: Sequence[LineShare]) -> Iterator[Cause]:
    """The post-contingency limits that have a share in the price, each once."""
    pairs = [(limit.line, limit.lost_line) for limit in lines if limit.lost_line and limit.share]
    for line, lost in dict.fromkeys(pairs):
        yield Cause("contingency", f"Line {line} was held back so that it could survive the loss of {lost}.")


def outages(interval: MarketInterval) -> Iterator[Cause]:
    """The units and lines that this market took to be out of service."""
    if interval.market == "da":
        # The day-ahead market leaves out what is down when it clears, and is not due back in time.
        began_before = interval.timetable("day_ahead_auction") + timedelta(seconds=1)
        line_back_after = interval.midnight + DAY / 2
    else:
        began_before = interval.end
        line_back_after = interval.start
    # An outage may have begun many days ago, so this reads the whole run.
    rows = interval.run.database.rows(OUTAGES, [began_before, interval.start, line_back_after])
    for kind, name, since, until in rows:
        yield Cause("outage", f"{kind.capitalize()} {name} was out from {since} until {until}.")


def reserve_calls(interval: MarketInterval) -> Iterator[Cause]:
    """The calls on contingency reserve that were in force in a real-time interval."""
    if interval.market == "rt":
        condition = "kind = 'reserve_called' AND actor = 'iso' AND time < ? AND (data ->> 'until') > ?"
        for call in interval.events(condition, interval.end, str(interval.start)):
            yield Cause("reserve", str(call))


def changed_marginal_bids(positions: Sequence[Position], marginal: Sequence[MarginalBid]) -> Iterator[Cause]:
    """What the rules had changed in the marginal bids. Agents with the same change share a sentence."""
    prices = {(bid.agent, bid.price) for bid in marginal if bid.price is not None}
    agents_by_change = defaultdict(list)
    for position in positions:
        for offer, changes in position.screened:
            if offer.product == "energy" and offer.mw and (position.agent, offer.price) in prices:
                for change in changes:
                    agents_by_change[change].append(position.agent)
    for change, agents in agents_by_change.items():
        owners = listed(dict.fromkeys(agents))
        yield Cause("rule", change.sentence(f"{owners}'s marginal"))


def out_of_merit_offers(positions: Sequence[Position]) -> Iterator[Cause]:
    """For each reason, the offers dispatched out of merit order, with their agents from the largest."""
    gaps = {}
    for position in positions:
        gap = out_of_merit(position)
        if gap is None:
            continue
        if unit := position.unit:
            # What lies under a unit's minimum output is there whatever else constrains it.
            down_to_minimum_mw = unit.min_mw * unit.is_on - position.mw
            gap = gap._replace(mw=max(gap.mw, down_to_minimum_mw))
        gaps[position.agent] = gap
    largest_first = sorted(gaps, key=lambda agent: -round(abs(gaps[agent].mw), 4))
    for key, cause in OUT_OF_MERIT_CAUSES.items():
        agents = [agent for agent in largest_first if (gaps[agent].reason, gaps[agent].mw > 0) == key]
        if agents:
            total_mw = sum(abs(gaps[agent].mw) for agent in agents)
            yield Cause(cause.kind, f"{cause.text.format(mw(total_mw))}: {listed(agents)}.")


def _penalty_prices(interval: MarketInterval) -> dict[str, float]:
    keys = interval.market_keys
    return {"iso:shed": keys["shortage_price"], "iso:surplus": -keys["surplus_price"]}
