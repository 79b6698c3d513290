"""What one market decided for one day."""

from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.findings import Findings
from gridbid.experiments.audit.reading.arrays import refuse, spread
from gridbid.experiments.audit.reading.files import Rows
from gridbid.experiments.audit.reading.setting import Setting
from gridbid.grid.quantities import Flags, Floats

TITLES = {"da": "day-ahead", "rt": "real-time", "meter": "metered"}
UPWARD, DOWNWARD = ("spinning", "regulation", "flex_up"), ("regulation", "flex_down")


class Need(NamedTuple):
    """A reserve product in one area. `agents` are those in the area, and the rest run [period, 1]."""

    product: str
    name: str
    agents: Flags
    price: Floats
    required_mw: Floats
    short_mw: Floats


class Injections:
    """`mw` runs [period, agent], and each of the ISO's positions [period, bus]."""

    def __init__(self, name: str, periods: int, setting: Setting, found: Findings, dispatch: Rows) -> None:
        self.name, self.title, self.periods = name, TITLES[name], periods
        self._setting, self._found = setting, found
        self._complete = self.title if name != "da" or setting.has_day_ahead else ""
        rows = dispatch.having(market=name)
        agent = rows.positions("agent", setting.index)
        own, others, agent = rows.only(agent >= 0), rows.only(agent < 0), agent[agent >= 0]
        agent[own["bus"] != setting.bus_id[agent]] = -1
        self.mw, self.low_mw, self.high_mw = spread(
            found, own, periods, agent, setting.names, "mw low_mw high_mw", self._complete
        )
        positions = {"tape": ["tape"], "tariff": ["supply"]}.get(setting.design) or [
            *("shed", "surplus", "imbalance"),
            *(line[0] for line in setting.dc_lines),
        ]
        self.iso_mw: dict[str, Floats] = {}
        for account in (f"iso:{position}" for position in positions):
            held = others.having(agent=account)
            bus = held.positions("bus", setting.bus_index)
            (self.iso_mw[account],) = spread(found, held, periods, bus, setting.bus_names, "mw")
        refuse(found, others, others.positions("agent", dict.fromkeys(self.iso_mw, 0)) < 0)
        self.bus_mw: Floats = setting.by_bus(self.mw) + sum(self.iso_mw.values())


class Market(Injections):
    def read_prices(self, prices: Rows) -> None:
        setting, rows = self._setting, prices.having(market=self.name)
        bus, columns = rows.positions("bus", setting.bus_index), "lmp energy congestion"
        self.lmp, self.energy, self.congestion = spread(
            self._found, rows, self.periods, bus, setting.bus_names, columns, self._complete
        )

    def read_reserves(self, prices: Rows, awards: Rows, needs: list[tuple[str, str]]) -> None:
        setting, found, periods = self._setting, self._found, self.periods
        prices, awards = prices.having(market=self.name), awards.having(market=self.name)
        self.needs: list[Need] = []
        for product, area in needs:
            rows, name = prices.having(product=product, area=area), f"{product} {area}".strip()
            only, columns = np.zeros(len(rows), dtype=np.intp), "price required_mw short_mw"
            agents = np.isin(setting.areas[setting.bus], [area, *area.split("+")]) | (not area)
            figures = spread(found, rows, periods, only, [name], columns, self._complete)
            self.needs.append(Need(product, name, agents, *figures))
        self.reserve_mw: dict[str, Floats] = {}
        """By product, [period, agent]."""
        for product in dict(needs):
            rows = awards.having(product=product)
            agent = rows.positions("agent", setting.index)
            (self.reserve_mw[product],) = spread(found, rows, periods, agent, setting.names, "mw")
        refuse(found, awards, awards.positions("product", dict.fromkeys(self.reserve_mw, 0)) < 0)

    def read_commitment(self, commitment: Rows) -> None:
        """[period, unit]. Day-ahead, there is only `is_on`."""
        names, rows = self._setting.units.names, commitment.having(market=self.name)
        unit = rows.positions("agent", {name: each for each, name in enumerate(names)})
        columns = "is_on start_cost cost_as_bid ceiling_mw ramp_price"
        self.is_on, self.start_cost, self.cost_as_bid, self.ceiling_mw, self.ramp_price = spread(
            self._found, rows, self.periods, unit, names, columns, self._complete
        )

    def price(self) -> Floats:
        """[period, agent]"""
        return self.lmp[:, self._setting.bus]

    def reserve_price(self, product: str) -> Floats:
        """[period, agent], and zero where none is needed."""
        prices = (need.price * need.agents for need in self.needs if need.product == product)
        return sum(prices, np.zeros_like(self.mw))

    def held_mw(self, *products: str) -> Floats:
        return sum((mw for each, mw in self.reserve_mw.items() if each in products), np.zeros_like(self.mw))
