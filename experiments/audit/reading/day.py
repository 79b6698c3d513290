"""One day of a run."""

from collections import defaultdict
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np

from gridbid.experiments.audit.findings import Findings
from gridbid.experiments.audit.reading.arrays import refuse, spread
from gridbid.experiments.audit.reading.bids import Bids
from gridbid.experiments.audit.reading.events import Events
from gridbid.experiments.audit.reading.files import Files, Rows
from gridbid.experiments.audit.reading.market import Injections, Market
from gridbid.experiments.audit.reading.reactions import Reactions
from gridbid.experiments.audit.reading.setting import Setting
from gridbid.grid.quantities import DAY_S, Flags, Floats, Ints

AUCTION_S = 13 * 3600 + 1800  # after the midnight before
Topology = tuple[frozenset[int], frozenset[int]]


class Day:
    """Whatever a check needs of this day on the next, it leaves in `carried`."""

    def __init__(
        self, files: Files, setting: Setting, number: int, found: Findings, carried: dict[str, Any]
    ) -> None:
        self.files, self.setting, self.number, self.found, self.carried = (
            files,
            setting,
            number,
            found,
            carried,
        )
        self.midnight_s, found.midnight = (number - 1) * DAY_S, setting.start + timedelta(days=number - 1)
        self.events = Events(files, number, carried)
        self.outages = [
            outage._replace(start_s=outage.start_s - self.midnight_s, end_s=outage.end_s - self.midnight_s)
            for outage in setting.outages
            if outage.start_s < self.midnight_s + DAY_S and outage.end_s >= self.midnight_s
        ]
        """With times from this day's midnight."""
        instants = {
            s for outage in self.outages for s in outage[2:] if 0 < s < DAY_S and s % setting.interval_s
        }
        steps = np.array(list(instants), dtype=np.intp) // setting.interval_s
        self.dispatches = 1 + np.bincount(steps, minlength=setting.steps)[:, None]
        """[interval, 1]: more than one where an outage begins or ends within it."""
        self._read_markets()

    def _read_markets(self) -> None:
        setting, found, dispatch = self.setting, self.found, self.read("dispatch", "da", "rt", "meter")
        self.rt = Market("rt", setting.steps, setting, found, dispatch)
        self.meter = Injections("meter", setting.steps, setting, found, dispatch)
        self.da = Market("da", 24, setting, found, dispatch)
        self.markets = [self.da, self.rt] if setting.has_day_ahead else [self.rt]
        del dispatch
        prices, awards = self.read("prices", "da", "rt"), self.read("reserves", "da", "rt", "call")
        reserve_prices = self.read("reserve_prices", "da", "rt", "call")
        needs = sorted(set(reserve_prices.each("product", "area")))
        for market in (self.da, self.rt):
            market.read_prices(prices)
            market.read_reserves(reserve_prices, awards, needs)
            if setting.design == "nodal":
                market.read_commitment(self.read("commitment", "da", "rt"))
        self.calls = reserve_prices.having(market="call"), awards.having(market="call")

    def read(self, table: str, *markets: str) -> Rows:
        """`markets` are all that the table may have."""
        rows = self.files.read(table, self.number)
        if markets and (is_stray := rows.positions("market", dict.fromkeys(markets, 0)) < 0).any():
            refuse(self.found, rows, is_stray)
        return rows

    def by_agent(self, rows: Rows, columns: str, periods: int | None = None) -> list[Floats]:
        agent, names = rows.positions("agent", self.setting.index), self.setting.names
        return spread(self.found, rows, periods or self.setting.steps, agent, names, columns)

    def state(self, name: str, agents: Ints) -> Floats:
        """[interval, each of `agents`]. An asset's own rows come before any that its strategy adds."""
        names, rows = [self.setting.names[each] for each in agents], self._states.having(name=name)
        agent = rows.positions("agent", {name: each for each, name in enumerate(names)})
        _, first = np.unique(rows["time"] * (len(names) + 1) + agent + 1, return_index=True)
        first = first[(agent[first] >= 0) & (rows["time"][first] % self.setting.interval_s == 0)]
        return spread(self.found, rows.only(first), self.setting.steps, agent[first], names, "value", name)[0]

    def before(self, name: str, values: Floats, initial: Floats | float = np.nan) -> Floats:
        """`values` as they were an interval earlier, across midnight too. `name` must be unique."""
        key = f"{name}, day {self.number}"
        self.carried.pop(f"{name}, day {self.number - 2}", None)
        self.carried[key] = values[-1].copy()
        last = self.carried.get(f"{name}, day {self.number - 1}", initial)
        return np.concatenate([np.broadcast_to(last, values[:1].shape), values[:-1]])

    def before_of(self, names: list[str], name: str, values: Floats, initial: Floats | float) -> Floats:
        """Like `before`, for agents whom a fork may have joined with others."""
        last = self.carried.get(name, {})
        self.carried[name] = dict(zip(names, values[-1].tolist(), strict=True))
        first = [last.get(*each) for each in zip(names, np.broadcast_to(initial, len(names)), strict=True)]
        return np.concatenate([np.array([first], dtype=float), values[:-1]])

    def by_interval(self, hourly: Floats) -> Floats:
        return hourly.repeat(self.setting.steps // 24, axis=0)

    def is_whole(self, market: Injections) -> Flags:
        """[period, 1]: the periods whose rows come from one auction, and are no mean of several."""
        return np.ones((24, 1), dtype=bool) if market.name == "da" else self.dispatches == 1

    def is_priced_by_dispatch(self, market: Market) -> Flags:
        """[period, 1]. Extended pricing takes its prices from another run, whose awards are not kept."""
        rules, is_own = self.setting.rules, np.ones((market.periods, 1), dtype=bool)
        if self.setting.design != "nodal" or rules["pricing"] != "extended":
            return is_own
        if market.name == "da":
            return is_own & (rules["commitment"] not in ("fast", "exact"))
        units = self.setting.units
        return np.asarray(market.is_on @ (units.key("fast_start") > units.key("must_run")) == 0)[:, None]

    def topologies(self, market: Injections) -> dict[Topology, list[int]]:
        """The periods by (lines out throughout, lines switched meanwhile)."""
        lines = [outage for outage in self.outages if outage.kind == "line"]
        if market.name == "da":
            known = (x.position for x in lines if x.start_s <= AUCTION_S - DAY_S and x.end_s > DAY_S // 2)
            return {(frozenset(known), frozenset()): list(range(24))}
        periods, length_s = defaultdict(list), self.setting.interval_s
        for step, now_s in enumerate(range(0, DAY_S, length_s)):
            ever = frozenset(x.position for x in lines if x.start_s < now_s + length_s and x.end_s > now_s)
            out = frozenset(x.position for x in lines if x.start_s <= now_s and x.end_s >= now_s + length_s)
            periods[out, ever - out].append(step)
        return periods

    def supply_mw(self, market: Market, agents: Ints, price: Floats | float, ties: bool) -> Floats:
        """What these agents' bids come to at a price. With no real-time bids, the day-ahead award stands."""
        mw = self.bids[market.name].of("energy", agents).wanted_mw(price, ties)
        if market.name == "rt":
            mw += self.by_interval(self.da.mw[:, agents]) * (self.setting.slot_s[agents] == 0)
        return mw

    @cached_property
    def reactions(self) -> Reactions:
        return Reactions(self)

    @cached_property
    def bids(self) -> dict[str, Bids]:
        rows = self.read("bids", "da", "rt")
        return {
            x.name: Bids(x.name, x.periods, self.setting, self.found, rows.having(market=x.name))
            for x in self.markets
        }

    @cached_property
    def flows(self) -> dict[str, list[Floats]]:
        """By market, [period, line]: MW, limit, shadow price, from bus and to bus."""
        setting, rows, flows = self.setting, self.read("flows", "da", "rt"), {}
        for market in self.markets:
            own, columns = rows.having(market=market.name), "mw limit_mw shadow_price from_bus to_bus"
            line, names = own.positions("line", setting.line_index), setting.line_names
            flows[market.name] = spread(self.found, own, market.periods, line, names, columns, market.title)
        return flows

    @cached_property
    def limits(self) -> Rows:
        return self.read("constraints", "da", "rt")

    @cached_property
    def shadow_prices(self) -> dict[tuple[str, int, str, str], float]:
        """By market, time, line and lost line."""
        return {x[:4]: x[4] for x in self.limits.each("market", "time", "line", "lost_line", "shadow_price")}

    @cached_property
    def payments(self) -> Rows:
        return self.read("payments")

    @cached_property
    def _states(self) -> Rows:
        return self.read("states")
