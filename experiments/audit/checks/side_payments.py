"""The quantities and prices behind the payments that come beside energy and reserve."""

import math

import numpy as np

from gridbid.experiments.audit.checks.reserves import calls
from gridbid.experiments.audit.reading.arrays import spread
from gridbid.experiments.audit.reading.day import Day
from gridbid.grid.quantities import Floats, Ints

CHECK = "payments"


def check(day: Day) -> None:
    _check_microgrids(day)
    if "green_utility" in day.setting.kinds:
        _check_green_utilities(day)
    if day.setting.rules["reserve_call_mw"]:
        names, (mwh, price) = day.setting.names, _terms(day, "reserve_use", np.arange(len(day.setting.names)))
        used_mwh = day.by_agent(day.calls[1], "mw")[0] * day.setting.hours
        day.found.equal(CHECK, "The MWh of its reserve_use", names, mwh, used_mwh)
        premium = calls(day)[1] - day.rt.price()
        day.found.equal(CHECK, "The price of its reserve_use", names, price, premium, mwh != 0)


def imbalance_prices(day: Day) -> list[Floats]:
    """[interval, bus]: for a surplus and for a shortfall, once checked against the rule that sets them."""
    setting, rows, buses = day.setting, day.read("imbalance_prices"), day.setting.bus_names
    bus = rows.positions("bus", setting.bus_index)
    prices = spread(day.found, rows, setting.steps, bus, buses, "surplus shortfall", "price")
    day_ahead = day.by_interval(day.da.lmp)
    for price, side, choose, share in zip(
        prices, ("surplus", "shortfall"), (np.minimum, np.maximum), (-1, 1), strict=True
    ):
        what = f"Its {side} price"
        if setting.rules["imbalance"] == "random":
            ends = np.sort([share * day_ahead, (share + 1) * day_ahead], axis=0)
            day.found.within("prices", what, buses, price, ends[0], ends[1])
            day.found.equal("prices", what, buses, price, day.by_interval(price[:: setting.steps // 24, :1]))
        else:
            expected = price[:, :1] if setting.rules["imbalance_prices"] else choose(day_ahead, day.rt.lmp)
            day.found.equal("prices", what, buses, price, expected)
    return prices


def _terms(day: Day, item: str, agents: Ints) -> list[Floats]:
    return [each[:, agents] for each in day.by_agent(day.payments.having(item=item), "mwh price")]


def _check_microgrids(day: Day) -> None:
    setting, (agents, names) = day.setting, day.setting.of_kind("microgrid")
    for item, sign in (("buy_fee", -1), ("sell_fee", 1)) if names else ():
        mwh, price = _terms(day, item, agents)
        metered_mwh = (sign * day.meter.mw[:, agents]).clip(min=0) * setting.hours
        day.found.equal(CHECK, f"The MWh of its {item}", names, mwh, metered_mwh)
        is_series = np.array([bool(setting.fleet_keys.get(setting.fleets[x], {}).get(item)) for x in agents])
        fee = setting.key(f"{item}_per_mwh", agents)
        limits = np.where(is_series, -np.inf, -fee), np.where(is_series, 0.0, -fee)
        day.found.within(CHECK, f"The price of its {item}", names, price, *limits, where=mwh != 0)


def _check_green_utilities(day: Day) -> None:
    setting, found, (agents, names) = day.setting, day.found, day.setting.of_kind("green_utility")
    demand_mwh = -day.rt.low_mw[:, agents] * setting.hours
    used_mwh = demand_mwh + day.meter.mw[:, agents] * setting.hours
    for state, gained_mwh in (("demand_mwh", demand_mwh), ("wind_used_mwh", used_mwh)):
        total_mwh = day.state(state, agents)
        found.equal(
            "meters",
            f"Its {state}",
            names,
            total_mwh,
            day.before_of(names, state, total_mwh + gained_mwh, 0.0),
        )

    mwh, price = _terms(day, "wind_regulation", agents)
    found.within(CHECK, "The MWh of its wind_regulation", names, mwh, -used_mwh, 0.0)
    is_quoted = setting.design == "nodal" or "regulation" in day.rt.reserve_mw
    if is_quoted and not setting.rules["green"]["regulation_price"]:
        quoted, applies = day.rt.reserve_price("regulation")[:, agents], (mwh != 0) & day.is_whole(day.rt)
        found.equal(CHECK, "The price of its wind_regulation", names, price, quoted, applies)

    mwh, price = _terms(day, "green_sale", agents)
    # Until the wind covers the demand, the most that the meter can read shows how much wind there is.
    high_mw = day.rt.high_mw[:, agents]
    wind_mwh = np.where(high_mw < 0, demand_mwh + high_mw * setting.hours, np.inf)
    found.within("green auction", "The MWh of its green_sale", names, mwh, 0.0, wind_mwh - used_mwh)
    is_sold = mwh > 1e-9
    posted = np.where(is_sold, price, -np.inf).max(axis=1)
    if setting.design == "nodal":
        posted = _auction_prices(
            day, mwh.sum(axis=1) / setting.hours, np.where(is_sold.any(1), posted, np.nan)
        )
    applies = is_sold & day.is_whole(day.rt) & ~np.isnan(posted[:, None])
    found.equal("green auction", "The price of its green_sale", names, price, posted[:, None], applies)


def _auction_prices(day: Day, bought_mw: Floats, recorded: Floats) -> Floats:
    """The price moves towards top price × (1 - bought / demand), as fast as the buyers lose patience.

    After an interval with several auctions it is unknown until the next sale.
    """
    rules, prices = day.setting.rules["green"], np.zeros(len(bought_mw))
    kept = math.exp(-day.setting.hours / rules["wait_hours"]) if rules["wait_hours"] else 0.0
    price = day.carried.get("green price", rules["top_price"] / 2)
    for step, steady in enumerate(rules["top_price"] * (1 - bought_mw / rules["demand_mw"])):
        price = prices[step] = (kept and kept * price) + (1 - kept) * steady
        if day.dispatches[step, 0] > 1:
            price = np.nan
        elif np.isnan(price):
            price = recorded[step]
    day.carried["green price"] = price
    return prices
