"""A tariff's price and fees from the announced objective, and the operator's units in merit order."""

from math import factorial

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.experiments.audit.checks.costs import true_curves
from gridbid.experiments.audit.reading.arrays import spread
from gridbid.experiments.audit.reading.day import Day
from gridbid.grid.quantities import Floats

CHECK = "tariff"


def check(day: Day) -> None:
    setting, found, rows, keys = day.setting, day.found, day.read("tariff"), day.setting.rules["tariff"]
    only, columns = np.zeros(len(rows), dtype=np.intp), "expected_mw demand_mw objective"
    expected_mw, demand_mw, value = spread(found, rows, 24, only, ["tariff"], columns, "hourly")
    announced = [x.data for x in day.events.decided["tariff_announced"] if x.actor == "iso"]
    found.row(CHECK, 0, "tariff", "It was never announced.", announced)
    objective = Polynomial(announced[0].get("objective", [0.0]) if announced else [0.0])
    price = keys["scale"] * objective.deriv()(expected_mw)
    found.equal("prices", "Its day-ahead price", setting.bus_names, day.da.lmp, price)
    found.equal("prices", "Its real-time price", setting.bus_names, day.rt.lmp, day.by_interval(price))
    meter_mw = day.meter.mw.reshape(24, -1, len(setting.names)).mean(axis=1)
    found.equal(CHECK, "Its demand_mw", ["tariff"], demand_mw, -meter_mw[:, ~setting.is_unit].sum(1)[:, None])
    found.equal(CHECK, "Its objective", ["tariff"], value, objective(demand_mw))
    _check_fees(day, keys["scale"] * keys["damping"] * objective, expected_mw, meter_mw)
    _check_merit_order(day)


def _check_fees(day: Day, objective: Polynomial, expected_mw: Floats, meter_mw: Floats) -> None:
    """Each order of the damping fee is the objective's own, times the device's weight to one power less."""
    setting, keys, fees = day.setting, day.setting.rules["tariff"], day.read("fees")
    devices, names = setting.of_kind("storage", "hybrid")
    size_mwh, is_plain = setting.key("energy_mwh", devices), setting.kinds[devices] == "storage"
    weight = np.where(keys["weighted"] & (size_mwh > 0), size_mwh.sum() / size_mwh, len(devices))
    damping = fees.having(item="damping_fee")
    for order in range(2, max(objective.degree(), 2) + 1):
        terms = day.by_agent(damping.only(damping["degree"] == order), "rate mw", 24)
        rate, mw = (each[:, devices] for each in terms)
        expected = (
            (-1) ** order * objective.deriv(order)(expected_mw) / factorial(order) * weight ** (order - 1)
        )
        share, what = np.where(rate == expected, 1.0, rate / expected), f"order {order} of its damping fee"
        day.found.equal(CHECK, f"As a share of the rule's, the rate of {what}", names, share, 1.0)
        day.found.equal(CHECK, f"The MW of {what}", names, mw, meter_mw[:, devices], is_plain & (rate != 0))
    (rate,) = day.by_agent(fees.having(item="forecast_fee"), "rate", 24)
    day.found.equal(
        CHECK, "The rate of its forecast fee", setting.names, rate, keys["forecast_fee"], rate != 0
    )


def _check_merit_order(day: Day) -> None:
    units = day.setting.units
    for market in (*day.markets, day.meter):
        mw, what = market.mw[:, units.agent], f"Its {market.title} MW"
        day.found.within("limits", what, units.names, mw, units.min_mw, units.max_mw)
        if day.setting.rules["tariff"]["objective"] != "emissions":
            last, following = true_curves(day, market.periods).margins(mw)
            cheapest = following.min(axis=1, keepdims=True, initial=np.inf)
            what = f"By the merit order, the cost of its last {market.title} MW"
            day.found.within(CHECK, what, units.names, last, high=cheapest)
