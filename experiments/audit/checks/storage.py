"""Stored energy follows from the meter, from each interval to the next and across midnight."""

from typing import NamedTuple

import numpy as np

from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.reading.market import DOWNWARD, UPWARD
from gridbid.grid.quantities import Floats, Ints

CHECK = "storage"
RESERVE_HOURS = 1.0  # for which a battery must be able to keep up its reserve


class Batteries(NamedTuple):
    """Of batteries and hybrids, [interval, battery]."""

    agents: Ints
    names: list[str]
    level_mwh: Floats
    kept_mwh: Floats
    """What self-discharge leaves of that when the interval ends."""
    mw: Floats
    """The battery's own share of the meter."""


def check(day: Day) -> None:
    _check_batteries(day)
    _check_microgrids(day)


def batteries(day: Day) -> Batteries:
    """A hybrid's battery gives what its plant lacks, and takes what it can of a surplus."""
    setting, hours = day.setting, day.setting.hours
    agents, names = setting.of_kind("storage", "hybrid")
    level_mwh, mw = day.state("energy_mwh", agents), day.meter.mw[:, agents]
    kept_mwh = level_mwh * (1 - setting.key("self_discharge_per_hour", agents)) ** hours
    room_mwh = (setting.key("energy_mwh", agents) - kept_mwh) / setting.key("charge_efficiency", agents)
    most_mw, is_hybrid = (
        np.minimum(room_mwh / hours, setting.key("power_mw", agents)),
        setting.kinds[agents] == "hybrid",
    )
    lack_mw = mw[:, is_hybrid] - day.state("available_mw", agents[is_hybrid])
    mw[:, is_hybrid] = np.maximum(lack_mw, -most_mw[:, is_hybrid])
    return Batteries(agents, names, level_mwh, kept_mwh, mw)


def _check_batteries(day: Day) -> None:
    setting, found, hours = day.setting, day.found, day.setting.hours
    agents, names, level_mwh, kept_mwh, mw = batteries(day)
    keys = "power_mw", "energy_mwh", "initial_mwh", "charge_efficiency", "discharge_efficiency"
    power_mw, size_mwh, initial_mwh, charging, discharging = (setting.key(key, agents) for key in keys)
    after_mwh = kept_mwh - hours * np.where(mw > 0, mw / discharging, mw * charging)
    # With several dispatches in an interval, it may have gone both ways and lost more than their mean would.
    is_hybrid, is_whole = setting.kinds[agents] == "hybrid", day.is_whole(day.rt)
    leak_mwh = (size_mwh + power_mw * hours / discharging) * (
        1 - (1 - setting.key("self_discharge_per_hour", agents)) ** hours
    )
    loss_mwh = hours * power_mw * np.where(is_hybrid, 2 / discharging, (1 / discharging - charging) / 2)
    least_mwh = day.before_of(
        names, "least charge", after_mwh - ~is_whole * (loss_mwh + leak_mwh), initial_mwh
    )
    most_mwh = day.before_of(names, "most charge", after_mwh + ~is_whole * leak_mwh, initial_mwh)
    found.within(CHECK, "By its meter, its energy_mwh", names, level_mwh, least_mwh, most_mwh)
    found.within(CHECK, "The charge that its meter leaves", names, after_mwh, 0.0, size_mwh, is_whole)
    found.within(CHECK, "Its battery's MW", names, mw, -power_mw, power_mw)
    connection_mw = np.where(is_hybrid, setting.key("connection_mw", agents), power_mw)
    for market in (*day.markets, day.meter):
        what = f"Its {market.title} MW"
        found.within(
            CHECK, what, names, market.mw[:, agents], -np.minimum(connection_mw, power_mw), connection_mw
        )

    up_mw, down_mw = day.rt.held_mw(*UPWARD)[:, agents], day.rt.held_mw(*DOWNWARD)[:, agents]
    own_mw, room_mwh = day.rt.mw[:, agents], (size_mwh - kept_mwh) / charging
    for way, held_mw, used_mw, backing_mwh in (
        ("upward", up_mw, own_mw, kept_mwh * discharging),
        ("downward", down_mw, -own_mw, room_mwh),
    ):
        most_mw = np.minimum(power_mw - used_mw, (backing_mwh - used_mw * hours) / RESERVE_HOURS)
        found.within(
            "reserves", f"Its {way} reserve", names, held_mw, high=most_mw, where=is_whole & (held_mw > 0)
        )


def _check_microgrids(day: Day) -> None:
    """Energy is conserved behind the tie, and the batteries have no losses."""
    setting, (agents, names) = day.setting, day.setting.of_kind("microgrid")
    level_mwh, size_mwh = day.state("energy_mwh", agents), setting.key("batteries", agents) / 1000
    size_mwh *= setting.key("battery_kwh", agents)
    used_mwh = day.state("requested_mwh", agents) - day.state("blocked_mwh", agents)
    used_mwh += day.state("spilled_mwh", agents) - day.state("unserved_basic_mwh", agents)
    gained_mw = day.state("wind_mw", agents) - day.state("basic_mw", agents) - day.meter.mw[:, agents]
    total_mwh = day.before_of(
        names, "microgrid's energy", level_mwh + used_mwh + gained_mw * setting.hours, size_mwh / 2
    )
    day.found.equal(CHECK, "By its meter and usage, its energy_mwh", names, level_mwh, total_mwh - used_mwh)
    day.found.within(CHECK, "Its energy_mwh", names, level_mwh, 0.0, size_mwh)
