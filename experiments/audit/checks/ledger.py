"""The whole ledger, written again from quantities and prices and compared entry by entry."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.checks.side_payments import imbalance_prices
from gridbid.experiments.audit.reading.arrays import refuse
from gridbid.experiments.audit.reading.day import Day
from gridbid.grid.quantities import DAY_S, Floats


class Entries(NamedTuple):
    """One item's amounts, [period, agent], and by period those of the ISO's accounts."""

    item: str
    amount: Floats
    others: dict[str, Floats]


def check(day: Day) -> None:
    setting, rows, items = day.setting, day.read("ledger"), {}
    revenue = np.zeros(len(setting.names))
    for item, amount, others in _entries(day, revenue):
        own, accounts, items[item] = rows.having(item=item), [*setting.names, *others], 0
        account = own.positions("account", {name: each for each, name in enumerate(accounts)})
        period, rest_s = np.divmod(own["time"], DAY_S // len(amount))
        is_placed = (account >= 0) & (rest_s == 0) & (period >= 0) & (period < len(amount))
        refuse(day.found, own, ~is_placed)
        recorded = np.zeros((len(amount), len(accounts)))  # an account of the ISO's has a row for each bus
        np.add.at(recorded, (period[is_placed], account[is_placed]), own["amount"][is_placed])
        expected = np.column_stack([amount, *others.values()])
        day.found.equal(
            "ledger", f"Its {item}", accounts, recorded, expected, (recorded != 0) | (expected != 0)
        )
        revenue += amount.sum(axis=0)
    refuse(day.found, rows, rows.positions("item", items) < 0)


def _entries(day: Day, revenue: Floats) -> Iterator[Entries]:
    """`revenue` is each agent's sum of the entries so far."""
    yield from _two_settlements(day)
    yield from _side_payments(day)
    setting, consumed_mw = day.setting, _consumed_mw(day)
    if setting.rules["imbalance"] != "single":
        mwh = (day.meter.mw - day.by_interval(day.da.mw)) * setting.hours * ~setting.is_unit
        surplus, shortfall = (price[:, setting.bus] for price in imbalance_prices(day))
        yield _paid("imbalance", mwh * (np.where(mwh > 0, surplus, shortfall) - day.rt.price()))
    if setting.design == "nodal":
        share = np.nan_to_num(day.meter.iso_mw["iso:shed"] / setting.by_bus(consumed_mw)).clip(0, 1)
        credit = consumed_mw * share[:, setting.bus] * day.rt.price() * setting.hours
        yield _paid("shed_credit", credit, "iso:shed")
        lacking, units = np.zeros((1, len(revenue))), setting.units.agent
        lacking[0, units] = (day.rt.cost_as_bid.sum(axis=0) - revenue[units]).clip(min=0)
        yield Entries("make_whole", lacking, {})
        yield _shared("make_whole_charge", lacking.sum(axis=1), consumed_mw.sum(axis=0, keepdims=True))
    if setting.design == "tariff":
        yield from _fees(day)
        rebate, devices = np.zeros((1, len(revenue))), setting.of_kind("storage", "hybrid")[0]
        rebate[0, devices] = (-revenue[devices]).max(initial=0.0) * setting.rules["tariff"]["guarantee"]
        yield _paid("guarantee", rebate)


def _two_settlements(day: Day) -> Iterator[Entries]:
    """The day-ahead award at its price, and the difference from it at the real-time price."""
    da, consumed_mw = day.da, _consumed_mw(day)
    for market, metered in ((da, da), (day.rt, day.meter)):

        def mwh(mw: Floats, award_mw: Floats, is_award: bool = market is da) -> Floats:
            return mw if is_award else (mw - day.by_interval(award_mw)) * day.setting.hours

        amount = mwh(metered.mw, da.mw) * market.price()
        others = {x: (mwh(mw, da.iso_mw[x]) * market.lmp).sum(axis=1) for x, mw in metered.iso_mw.items()}
        yield Entries(f"energy_{market.name}", amount, others)
        rent = -amount.sum(axis=1) - sum(others.values())
        yield Entries(f"congestion_rent_{market.name}", np.zeros_like(amount), {"iso": rent})
        paid = np.zeros(market.periods)
        for product, mw in market.reserve_mw.items():
            amount = mwh(mw, da.reserve_mw[product]) * market.reserve_price(product)
            paid += amount.sum(axis=1)
            yield Entries(f"{product}_{market.name}", amount, {})
        weight = consumed_mw.reshape(market.periods, -1, consumed_mw.shape[1]).sum(axis=1)
        yield _shared(f"reserve_charge_{market.name}", paid, weight)


def _side_payments(day: Day) -> Iterator[Entries]:
    for item in day.payments.distinct("item"):
        rows, amount, others = day.payments.having(item=item), np.zeros_like(day.rt.mw), {}
        for counterparty in rows.distinct("counterparty"):
            mwh, price = day.by_agent(rows.having(counterparty=counterparty), "mwh price")
            amount, others[counterparty] = amount + mwh * price, -(mwh * price).sum(axis=1)
        yield Entries(item, amount, others)


def _fees(day: Day) -> Iterator[Entries]:
    fees = day.read("fees")
    for item in fees.distinct("item"):
        rows, amount = fees.having(item=item), np.zeros_like(day.da.mw)
        for degree in np.unique(rows["degree"]):
            rate, reference_mw, mw = day.by_agent(
                rows.only(rows["degree"] == degree), "rate reference_mw mw", 24
            )
            amount -= (rate * (mw - reference_mw) ** degree).clip(min=0)
        yield _paid(item, amount)


def _consumed_mw(day: Day) -> Floats:
    return np.asarray((-day.meter.mw).clip(min=0) * (day.setting.kinds == "load"))


def _paid(item: str, amount: Floats, payer: str = "iso") -> Entries:
    return Entries(item, amount, {payer: -amount.sum(axis=1)})


def _shared(item: str, paid: Floats, weight: Floats) -> Entries:
    """Among the loads, by what they consumed. With none, the ISO pays."""
    amount = -paid[:, None] * np.nan_to_num(weight / weight.sum(axis=1, keepdims=True))
    return Entries(item, amount, {"iso": -paid - amount.sum(axis=1)})
