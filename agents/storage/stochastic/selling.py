"""Carrying out a schedule: what of it the gate will pass, and when to sell the reserve that was not used."""

import numpy as np

from gridbid.agents.storage.battery import Battery
from gridbid.agents.storage.stochastic.programme import Schedule
from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.market.clearing.program import Program
from gridbid.market.clock import GATE_S

GATE_HOUR = GATE_S // HOUR_S


def day_ahead_mw(battery: Battery, schedule: Schedule, midnight_mwh: float) -> list[float]:
    """The scheduled energy, moved towards selling where the gate would cut it. Real time makes up the rest.

    The gate counts on no reserve being used or sold, so it sees a fuller battery than there will be. The next
    gate projects from the true charge and the awards that remain, so those must still reach the schedule.
    """
    least_room_mwh = battery.energy_mwh - schedule.level_mwh[GATE_HOUR - 1 :].max()
    bids_mw, seen_mwh = [], midnight_mwh
    for hour, (mw, reserve_mw, level_mwh) in enumerate(np.array(schedule).T.tolist()):
        if hour < GATE_HOUR:
            mw = max(mw, output_mw(battery, seen_mwh, level_mwh + least_room_mwh, 1.0))
        low_mw, high_mw = battery.range_mw(seen_mwh, 1.0)
        bids_mw.append(min(max(mw, low_mw), high_mw, battery.power_mw - reserve_mw))
        seen_mwh = battery.after(seen_mwh, bids_mw[-1], 1.0)
    return bids_mw


def best_unsold_mwh(battery: Battery, schedule: Schedule, price: Floats, call_mw: Floats) -> Floats:
    """What to keep after each hour of a day that is known."""
    program, hour = Program(), np.zeros(24)
    used_mw = np.minimum(call_mw, schedule.reserve_mw)
    unused_mw = schedule.reserve_mw - used_mw
    room_mwh = (battery.energy_mwh - schedule.level_mwh) * battery.discharge_efficiency - used_mw
    sold = program.add_columns(
        hour, upper=np.maximum(_headroom_mw(battery, schedule), unused_mw), cost=-price
    )
    unsold = program.add_columns(hour, upper=room_mwh.clip(min=0.0) * (np.arange(24) < 23))
    kept = program.constrain(unused_mw, unused_mw, (unsold, 1.0), (sold, 1.0))
    program.add_terms(kept[1:], unsold[:-1], -1.0)
    return program.solve().values[unsold]


def saleable_mwh(battery: Battery, schedule: Schedule, call_mw: Floats) -> Floats:
    """After each hour: the most that it can keep and still have the power to sell by midnight."""
    spare_mw = _headroom_mw(battery, schedule) - (schedule.reserve_mw - call_mw).clip(min=0.0)
    return np.asarray(spare_mw.sum() - spare_mw.cumsum()).clip(min=0.0)


def output_mw(battery: Battery, stored_mwh: float, target_mwh: float, hours: float) -> float:
    """The steady output that takes it to `target_mwh` in `hours`."""
    drawn_mw: float = (stored_mwh * battery.retention**hours - target_mwh) / hours
    return drawn_mw * battery.discharge_efficiency if drawn_mw > 0 else drawn_mw / battery.charge_efficiency


def _headroom_mw(battery: Battery, schedule: Schedule) -> Floats:
    return battery.power_mw - schedule.energy_mw - schedule.reserve_mw
