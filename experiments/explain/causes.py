"""What else bore on a nodal price: scarcity, outages, and whatever kept offers out of merit order."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from gridbid.experiments.explain.answers import Cause, LineShare, MarginalBid
from gridbid.experiments.explain.merit import NEAR_MW, NEAR_PRICE, hold
from gridbid.experiments.explain.moment import DAY, Moment
from gridbid.experiments.explain.positions import Position
from gridbid.experiments.runs.words import listed, mw, per_mwh

OUT_OF_MERIT = {
    ("ramp", True): ("ramp", "Ramp limits held back {} of offers under the price"),
    ("ramp", False): ("ramp", "Ramp limits kept in {} of offers over the price"),
    ("reserve", True): ("reserve", "Reserve took the room of {} of offers under the price"),
    ("reserve", False): ("reserve", "Room for downward reserve kept in {} of offers over the price"),
    ("off", True): ("commitment", "Units that were off had offered {} under the price"),
}
# The day-ahead market leaves out what is down when it meets, at 13:30, and is not due back in time.
KNOWN_AT_AUCTION = timedelta(hours=13, minutes=30) - DAY


def last_resorts(moment: Moment, prices: dict[int, float]) -> Iterator[MarginalBid]:
    """Shed load and dumped output are bids of the ISO's, at its penalty prices."""
    penalties = {"iso:shed": moment.rules["shortage_price"], "iso:surplus": -moment.rules["surplus_price"]}
    for agent, bus, size_mw in moment.rows("dispatch", "agent, bus, mw"):
        if agent in penalties and bus in prices and abs(prices[bus] - penalties[agent]) <= NEAR_PRICE:
            side = "sell" if size_mw > 0 else "buy"
            yield MarginalBid(agent, bus, side, size_mw, penalties[agent], prices[bus], "scarcity")


def scarcity(moment: Moment, prices: dict[int, float], lines: Sequence[LineShare]) -> Iterator[Cause]:
    rules, dispatch = moment.rules, moment.rows("dispatch", "agent, bus, mw")
    for account, text, price in (
        ("iso:shed", "Supply ran short: {} of load was shed, at {}.", rules["shortage_price"]),
        ("iso:surplus", "Demand ran short: {} of output had no taker, at {}.", -rules["surplus_price"]),
    ):
        if (
            size_mw := sum(abs(x) for agent, bus, x in dispatch if agent == account and bus in prices)
        ) > NEAR_MW:
            yield Cause("scarcity", text.format(mw(size_mw), per_mwh(price)))
    for product, area, price, short_mw in moment.rows("reserve_prices", "product, area, price, short_mw"):
        if short_mw > NEAR_MW:
            name = f"{product} reserve" + (f" in area {area}" if area else "")
            yield Cause(
                "scarcity", f"The {name} fell {mw(short_mw)} short, and was priced at {per_mwh(price)}."
            )
    for line in lines:
        if (over_mw := line.flow_mw - line.limit_mw) > NEAR_MW:
            penalty = per_mwh(rules["overload_price"])
            yield Cause(
                "scarcity", f"Line {line.line} was {mw(over_mw)} over its limit, at a penalty of {penalty}."
            )


def contingencies(moment: Moment, lines: Sequence[LineShare]) -> Iterator[Cause]:
    for line, lost in dict.fromkeys((x.line, x.lost_line) for x in lines if x.lost_line and x.share):
        yield Cause("contingency", f"Line {line} was held back so that it could survive the loss of {lost}.")
    begun_before, back_after = moment.end, moment.start
    if moment.market == "da":
        begun_before = moment.midnight + KNOWN_AT_AUCTION + timedelta(seconds=1)
    sql = """SELECT kind, name, time, until FROM outages WHERE time < $1
        AND until > CASE WHEN kind = 'line' THEN $3 ELSE $2 END ORDER BY time, name"""
    line_back_after = moment.midnight + DAY / 2 if moment.market == "da" else back_after
    for kind, name, since, until in moment.run.database.rows(
        sql, [begun_before, back_after, line_back_after]
    ):
        yield Cause("outage", f"{kind.capitalize()} {name} was out from {since} until {until}.")
    if moment.market == "rt":
        condition = "kind = 'reserve_called' AND actor = 'iso' AND time < ? AND (data ->> 'until') > ?"
        for call in moment.events(condition, moment.end, str(moment.start)):
            yield Cause("reserve", str(call))


def out_of_merit(positions: Sequence[Position]) -> Iterator[Cause]:
    holds = []
    for position in positions:
        if (held := hold(position)) and (unit := position.unit):
            # What lies under a unit's minimum output is there whatever else holds it.
            held = held._replace(mw=max(held.mw, unit.min_mw * unit.is_on - position.mw))
        holds += [(held, position.agent)] if held else []
    holds.sort(key=lambda each: -round(abs(each[0].mw), 4))
    for key, (kind, text) in OUT_OF_MERIT.items():
        if chosen := [(abs(held.mw), agent) for held, agent in holds if (held.reason, held.mw > 0) == key]:
            sizes_mw, agents = zip(*chosen, strict=True)
            yield Cause(kind, f"{text.format(mw(sum(sizes_mw)))}: {listed(agents)}.")
