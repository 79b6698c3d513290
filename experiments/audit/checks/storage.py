"""The check of stored energy, which follows from the meter, interval by interval and across midnight."""

from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.reading.day import Day
from gridbid.grid.quantities import Flags, Floats, Ints

CHECK = "storage"


class Batteries(NamedTuple):
    """The batteries of storage agents and hybrids: their parameters, and their state on one day."""

    agents: Ints
    names: list[str]
    is_hybrid: Flags
    power_mw: Floats
    capacity_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    retention: Floats
    """The share of the charge that self-discharge leaves after one interval."""
    stored_mwh: Floats
    """The charge as each interval begins, [interval, battery]."""
    retained_mwh: Floats
    """What self-discharge leaves of that when the interval ends."""
    mw: Floats
    """The battery's own share of the meter, [interval, battery]."""


def check(day: Day) -> None:
    batteries = read_batteries(day)
    _check_state_of_charge(day, batteries)
    _check_power(day, batteries)
    _check_reserve_backing(day, batteries)
    _check_microgrids(day)


def read_batteries(day: Day) -> Batteries:
    setup = day.setup
    agents, names = setup.of_kind("storage", "hybrid")
    is_hybrid = setup.kinds[agents] == "hybrid"
    power_mw = setup.parameter("power_mw", agents)
    capacity_mwh = setup.parameter("energy_mwh", agents)
    charge_efficiency = setup.parameter("charge_efficiency", agents)
    retention = (1 - setup.parameter("self_discharge_per_hour", agents)) ** setup.interval_hours
    stored_mwh = day.state("energy_mwh", agents)
    retained_mwh = stored_mwh * retention

    # A hybrid's battery gives what its plant lacks, and takes what it can of a surplus.
    room_mwh = (capacity_mwh - retained_mwh) / charge_efficiency
    max_charge_mw = np.minimum(room_mwh / setup.interval_hours, power_mw)
    mw = day.meter.mw[:, agents]
    plant_shortfall_mw = mw[:, is_hybrid] - day.state("available_mw", agents[is_hybrid])
    mw[:, is_hybrid] = np.maximum(plant_shortfall_mw, -max_charge_mw[:, is_hybrid])
    return Batteries(
        agents=agents,
        names=names,
        is_hybrid=is_hybrid,
        power_mw=power_mw,
        capacity_mwh=capacity_mwh,
        charge_efficiency=charge_efficiency,
        discharge_efficiency=setup.parameter("discharge_efficiency", agents),
        retention=retention,
        stored_mwh=stored_mwh,
        retained_mwh=retained_mwh,
        mw=mw,
    )


def _check_state_of_charge(day: Day, batteries: Batteries) -> None:
    hours = day.setup.interval_hours
    names = batteries.names
    mw = batteries.mw
    charging = batteries.charge_efficiency
    discharging = batteries.discharge_efficiency
    drawn_mw = np.where(mw > 0, mw / discharging, mw * charging)
    end_mwh = batteries.retained_mwh - hours * drawn_mw

    # With several dispatches in an interval, it may have gone both ways and lost more than their mean would.
    is_single = day.has_single_dispatch(day.rt)
    max_cycled_mwh = batteries.power_mw * hours
    max_leak_mwh = (batteries.capacity_mwh + max_cycled_mwh / discharging) * (1 - batteries.retention)
    loss_share = np.where(batteries.is_hybrid, 2 / discharging, (1 / discharging - charging) / 2)
    min_end_mwh = end_mwh - ~is_single * (max_cycled_mwh * loss_share + max_leak_mwh)
    max_end_mwh = end_mwh + ~is_single * max_leak_mwh

    initial_mwh = day.setup.parameter("initial_mwh", batteries.agents)
    min_mwh = day.carryover.lagged_by_agent("min charge", names, min_end_mwh, initial_mwh)
    max_mwh = day.carryover.lagged_by_agent("max charge", names, max_end_mwh, initial_mwh)
    day.findings.within(CHECK, "By its meter, its energy_mwh", names, batteries.stored_mwh, min_mwh, max_mwh)
    what = "The charge that its meter leaves"
    day.findings.within(CHECK, what, names, end_mwh, 0.0, batteries.capacity_mwh, where=is_single)


def _check_power(day: Day, batteries: Batteries) -> None:
    names = batteries.names
    power_mw = batteries.power_mw
    day.findings.within(CHECK, "Its battery's MW", names, batteries.mw, -power_mw, power_mw)
    connection_mw = day.setup.parameter("connection_mw", batteries.agents)
    max_export_mw = np.where(batteries.is_hybrid, connection_mw, power_mw)
    max_import_mw = np.minimum(max_export_mw, power_mw)
    for market in day.markets_and_meter:
        mw = market.mw[:, batteries.agents]
        day.findings.within(CHECK, f"Its {market.title} MW", names, mw, -max_import_mw, max_export_mw)


def _check_reserve_backing(day: Day, batteries: Batteries) -> None:
    """Beside its dispatch, a battery must have the power and the charge or room for its reserve.

    A hybrid must be able to sustain its dispatch and its reserve together, with its plant as it is now.
    """
    setup = day.setup
    agents = batteries.agents
    is_hybrid = batteries.is_hybrid
    is_single = day.has_single_dispatch(day.rt)

    def check_direction(
        name: str, products: set[str], used_mw: Floats, mwh: Floats, plant_mw: Floats
    ) -> None:
        held_mw = day.rt.held_mw(products)[:, agents]
        held_mwh = np.zeros_like(held_mw)
        for product in sorted(products):
            held_mwh += day.rt.held_mw([product])[:, agents] * setup.products[product].sustain_hours
        hours = np.maximum(held_mwh / held_mw, setup.interval_hours * is_hybrid)
        spare_mwh = mwh - used_mw * setup.interval_hours
        battery_mw = np.minimum(batteries.power_mw - used_mw, spare_mwh / hours)
        # A hybrid's range counts self-discharge over all those hours, which can make room.
        lost_mwh = batteries.retained_mwh * (1 - batteries.retention ** (hours / setup.interval_hours - 1))
        sustained_mwh = mwh + lost_mwh / batteries.charge_efficiency * (name == "downward")
        sustained_mw = np.minimum(batteries.power_mw, sustained_mwh / hours) + plant_mw
        hybrid_mw = np.minimum(sustained_mw, setup.parameter("connection_mw", agents)) - used_mw
        max_mw = np.where(is_hybrid, hybrid_mw, battery_mw)
        applies = is_single & (held_mw > 0)
        day.findings.within(
            "reserves", f"Its {name} reserve", batteries.names, held_mw, high=max_mw, where=applies
        )

    dispatch_mw = day.rt.mw[:, agents]
    plant_mw = np.zeros_like(dispatch_mw)
    plant_mw[:, is_hybrid] = day.state("available_mw", agents[is_hybrid])
    deliverable_mwh = batteries.retained_mwh * batteries.discharge_efficiency
    room_mwh = (batteries.capacity_mwh - batteries.retained_mwh) / batteries.charge_efficiency
    check_direction("upward", setup.upward, dispatch_mw, deliverable_mwh, plant_mw)
    check_direction("downward", setup.downward, -dispatch_mw, room_mwh, np.zeros_like(plant_mw))


def _check_microgrids(day: Day) -> None:
    """Energy is conserved behind a microgrid's tie line, and its batteries have no losses."""
    setup = day.setup
    agents, names = setup.of_kind("microgrid")
    stored_mwh = day.state("energy_mwh", agents)
    capacity_mwh = setup.parameter("batteries", agents) / 1000 * setup.parameter("battery_kwh", agents)
    used_mwh = day.state("requested_mwh", agents) - day.state("blocked_mwh", agents)
    used_mwh += day.state("spilled_mwh", agents) - day.state("unserved_basic_mwh", agents)
    gained_mw = day.state("wind_mw", agents) - day.state("basic_mw", agents) - day.meter.mw[:, agents]
    end_total_mwh = stored_mwh + used_mwh + gained_mw * setup.interval_hours
    total_mwh = day.carryover.lagged_by_agent("microgrid's energy", names, end_total_mwh, capacity_mwh / 2)
    what = "By its meter and usage, its energy_mwh"
    day.findings.equal(CHECK, what, names, stored_mwh, total_mwh - used_mwh)
    day.findings.within(CHECK, "Its energy_mwh", names, stored_mwh, 0.0, capacity_mwh)
