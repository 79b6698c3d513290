"""A price is its island's energy price, less each binding limit's shadow price × the bus's share of it."""

import json

import numpy as np

from gridbid.experiments.audit.findings import is_close
from gridbid.experiments.audit.reading.arrays import refuse
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import Market
from gridbid.grid.quantities import DAY_S, Floats

CHECK = "prices"


def check_nodal(day: Day) -> None:
    setting, found, buses = day.setting, day.found, day.setting.bus_names
    for market in day.markets:
        congestion, shadow_price = _from_limits(day, market)
        found.equal(CHECK, f"Its {market.title} congestion price", buses, market.congestion, congestion)
        recorded = day.flows[market.name][2]
        found.equal(CHECK, f"Its {market.title} shadow price", setting.line_names, recorded, shadow_price)
        energy = market.energy.copy()
        for (out, switched), periods in day.topologies(market).items():
            circuit = setting.circuit(out | switched)
            reference = circuit.reference[circuit.island * setting.rules["network"]]
            energy[periods] = market.energy[np.ix_(periods, reference)]
        found.equal(CHECK, f"Its {market.title} energy price", buses, market.energy, energy)
    _check_sums(day)


def check_uniform(day: Day) -> None:
    """On a tape and under a tariff, every bus has the same price."""
    for market in day.markets:
        buses = day.setting.bus_names
        day.found.equal(CHECK, f"Its {market.title} congestion price", buses, market.congestion, 0.0)
        day.found.equal(CHECK, f"Its {market.title} price", buses, market.lmp, market.lmp[:, :1])
    _check_sums(day)


def _check_sums(day: Day) -> None:
    for market in day.markets:
        parts = market.energy + market.congestion
        day.found.equal(CHECK, f"Its {market.title} price", day.setting.bus_names, market.lmp, parts)
    heard = np.full((day.setting.steps, 2), np.nan)
    for second, actor, data in day.events.today("prices_broadcast"):
        if actor == "iso":
            heard[second // day.setting.interval_s] = data.get("low"), data.get("high")
    ends, which = np.sort(day.rt.lmp)[:, [0, -1]], ["lowest price", "highest price"]
    day.found.equal(CHECK, "By the broadcast, it", which, ends, heard, day.is_whole(day.rt))


def _from_limits(day: Day, market: Market) -> tuple[Floats, Floats]:
    """The congestion price by bus, and the shadow price by line, that the binding limits come to."""
    setting, rows = day.setting, day.limits.having(market=market.name)
    period, rest_s = np.divmod(rows["time"], DAY_S // market.periods)
    line, lost = rows.positions("line", setting.line_index), rows.positions("lost_line", setting.line_index)
    is_stray = (line < 0) | (rest_s != 0) | (period < 0) | (period >= market.periods)
    refuse(day.found, rows, is_stray)
    flow_mw, congestion = day.flows[market.name][0], np.zeros_like(market.lmp)
    shadow_price, is_exact = np.zeros_like(flow_mw), day.is_whole(market) & day.is_priced_by_dispatch(market)
    topology = {at: lines for lines, periods in day.topologies(market).items() for at in periods}
    line_prices: dict[frozenset[int], Floats] = {}
    for each, (second, name, mw, limit_mw, price, lines_out) in enumerate(
        rows.each("time", "line", "mw", "limit_mw", "shadow_price", "lines_out")
    ):
        if is_stray[each]:
            continue
        at, (out, switched) = period[each], topology[period[each]]
        if switched:
            with day.files.trusting("the table of constraints"):
                out |= switched & {setting.line_index[x] for x in json.loads(lines_out)}
        weights = np.zeros(len(setting.line_names))
        weights[line[each]] = 1.0
        if lost[each] >= 0:
            weights[lost[each]] = setting.circuit(out).detours[lost[each], line[each]]
        if out not in line_prices:
            line_prices[out] = np.zeros_like(flow_mw)
        line_prices[out][at] += np.sign(mw) * price * weights
        shadow_price[at, line[each]] += price * (lost[each] < 0)

        rating_mw = (setting.rating_mw if lost[each] < 0 else setting.emergency_mw)[line[each]]
        binds = is_close(limit_mw, rating_mw) and (abs(mw) > rating_mw or is_close(abs(mw), rating_mw))
        binds &= not is_exact[at, 0] or is_close(mw, weights @ flow_mw[at])
        sentence = f"It has a {market.title} shadow price, but its flow is not on record at its limit."
        day.found.row(CHECK, second, name, sentence, binds)
        sentence = f"Its {market.title} shadow price of {price:g} is not between zero and the penalty."
        day.found.row(CHECK, second, name, sentence, 0 <= price <= setting.rules["overload_price"] + 1e-5)
    for out, prices in line_prices.items():
        congestion += setting.circuit(out).congestion_prices(prices)
    return congestion, shadow_price
