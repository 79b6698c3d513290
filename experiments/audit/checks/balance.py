"""Power balance: what is put in is taken out, in each market and at the meters."""

import numpy as np

from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import Injections, Market

CHECK = "balance"


def check_islands(day: Day) -> None:
    setting = day.setting
    for market in (*day.markets, day.meter):
        sums_mw, applies = np.zeros_like(market.bus_mw), np.zeros(market.bus_mw.shape, dtype=bool)
        for (out, _), periods in day.topologies(market).items():
            circuit = setting.circuit(out)
            reference = circuit.reference[circuit.island * setting.rules["network"]]
            np.add.at(sums_mw, np.ix_(periods, reference), market.bus_mw[periods])
            applies[np.ix_(periods, reference)] = True
        what = f"The sum of {market.title} MW in its island"
        day.found.equal(CHECK, what, setting.bus_names, sums_mw, 0.0, applies)
        _check_dc_lines(day, market)
    for market in day.markets:
        _check_last_resorts(day, market)


def check_tape(day: Day) -> None:
    for market in (*day.markets, day.meter):
        day.found.equal(CHECK, f"The sum of {market.title} MW", day.setting.bus_names, market.bus_mw, 0.0)


def check_tariff(day: Day) -> None:
    for market in (*day.markets, day.meter):
        total_mw = market.bus_mw.sum(axis=1, keepdims=True)
        day.found.equal(CHECK, f"The sum of {market.title} MW", ["system"], total_mw, 0.0)


def _check_dc_lines(day: Day, market: Injections) -> None:
    for name, start, end, min_mw, max_mw, fixed_loss_mw, loss_share in day.setting.dc_lines:
        mw = market.iso_mw[f"iso:{name}"]
        sent_mw, expected_mw = -mw[:, [start]], np.zeros_like(mw)
        limits_mw = np.nan_to_num(min_mw, nan=-np.inf), np.nan_to_num(max_mw, nan=np.inf)
        day.found.within("line limits", f"Its {market.title} flow", [name], sent_mw, *limits_mw)
        expected_mw[:, [start]], expected_mw[:, [end]] = -sent_mw, sent_mw * (1 - loss_share) - fixed_loss_mw
        day.found.equal(CHECK, f"The {market.title} MW of {name}", day.setting.bus_names, mw, expected_mw)


def _check_last_resorts(day: Day, market: Market) -> None:
    """Load is shed, and a surplus dumped, only at the penalty price and with an event that says so."""
    found, rules, buses = day.found, day.setting.rules, day.setting.bus_names
    is_priced = day.is_whole(market) & day.is_priced_by_dispatch(market)
    found.equal(CHECK, f"The {market.title} imbalance", buses, market.iso_mw["iso:imbalance"], 0.0)
    for account, sign, short, (low, high) in (
        ("iso:shed", 1, "energy", (rules["shortage_price"], np.inf)),
        ("iso:surplus", -1, "demand", (-np.inf, -rules["surplus_price"])),
    ):
        mw, what = sign * market.iso_mw[account], f"The {market.title} MW of {account}"
        found.within("scarcity", what, buses, mw, low=0.0, where=mw != 0)
        price = f"With {account} in use, the {market.title} price"
        found.within("scarcity", price, buses, market.lmp, low, high, is_priced & (mw > 1e-4))
        total_mw = mw.sum(axis=1, keepdims=True)
        logged_mw = day.events.scarcity_mw(market.name, market.periods, short=short)[:, None]
        least_mw = logged_mw * day.is_whole(market)
        found.within("scarcity", f"By the log, {what[4:]}", ["system"], total_mw, least_mw, logged_mw + 1e-4)
