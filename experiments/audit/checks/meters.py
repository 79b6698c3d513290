"""A meter reads what the agent's bids cleared, or what it chose instead, plus the reserve that it gave."""

import numpy as np

from gridbid.experiments.audit.reading.bids import in_batches
from gridbid.experiments.audit.reading.day import Day
from gridbid.grid.quantities import Floats

CHECK = "meters"


def check(day: Day) -> None:
    setting, found, rt, reactions = day.setting, day.found, day.rt, day.reactions
    is_heard = reactions.has_reacted & day.is_whole(rt)
    found.equal(
        CHECK, "The price that it reacted to", setting.names, reactions.heard_price, rt.price(), is_heard
    )
    cleared_mw = _cleared_mw(day)
    is_heard &= ~np.isnan(cleared_mw)
    found.equal(
        CHECK, "The dispatch that it heard", setting.names, reactions.cleared_mw, cleared_mw, is_heard
    )

    expected_mw = own_output_mw(day)
    if setting.design == "nodal":
        expected_mw += _regulation_mw(day, expected_mw - rt.mw)
        for account, mw in day.meter.iso_mw.items():
            if account != "iso:imbalance":
                found.equal(CHECK, f"The meter of {account}", setting.bus_names, mw, rt.iso_mw[account])
    elif setting.design == "tape":
        expected_mw += day.by_agent(day.calls[1], "mw")[0]
    else:  # the operator's units make up for reactions
        expected_mw[reactions.has_reacted.any(axis=1)[:, None] & setting.is_unit] = np.nan
    found.equal(CHECK, "Its meter", setting.names, day.meter.mw, expected_mw, ~np.isnan(expected_mw))


def own_output_mw(day: Day) -> Floats:
    """[interval, agent]: before any reserve that it gave. NaN where several reactions make up a row."""
    reactions = day.reactions
    mw = np.where(reactions.has_reacted, reactions.chosen_mw, _cleared_mw(day))
    mw[~day.is_whole(day.rt) & (reactions.has_reacted | (reactions.expected_mw != 0))] = np.nan
    return mw


def _cleared_mw(day: Day) -> Floats:
    """The dispatch without the deviation that the ISO expected, within the range of the agent's own bids."""
    rt, deviation_mw = day.rt, day.reactions.expected_mw
    mw, spinning_mw = rt.mw - deviation_mw, day.by_interval(day.da.held_mw("spinning"))
    for agents in in_batches(np.flatnonzero(deviation_mw.any(axis=0))):
        dispatch_mw, limits_mw = rt.mw[:, agents], (rt.low_mw[:, agents], rt.high_mw[:, agents])
        base_mw, top_mw = (day.supply_mw(rt, agents, price, ties=price < 0) for price in (-np.inf, np.inf))
        called_mw = (dispatch_mw - (top_mw + deviation_mw[:, agents]).clip(*limits_mw)).clip(min=0)
        # A call on a holder of reserve raises its recorded limit, and so hides the one that cut its bids.
        is_hidden = (
            (spinning_mw[:, agents] > 0) & ~day.setting.is_unit[agents] & (dispatch_mw >= limits_mw[1])
        )
        is_hidden &= day.reactions.may_be_called[:, agents] & (deviation_mw[:, agents] != 0)
        own_mw = mw[:, agents].clip(base_mw.clip(*limits_mw), top_mw.clip(*limits_mw) + called_mw)
        # The mean of a split interval need not lie in that range.
        own_mw = np.where(deviation_mw[:, agents] == 0, dispatch_mw, own_mw)
        mw[:, agents] = np.where(is_hidden, np.nan, np.minimum(own_mw, limits_mw[1]))
    return mw


def _regulation_mw(day: Day, excess_mw: Floats) -> Floats:
    """In each island the holders of regulation cover the others' excess, in proportion to their awards."""
    setting, held_mw = day.setting, day.rt.held_mw("regulation")
    bus_excess_mw, bus_held_mw = setting.by_bus(excess_mw), setting.by_bus(held_mw)
    share = np.zeros_like(bus_held_mw)
    for (out, _), periods in day.topologies(day.rt).items():
        island = setting.circuit(out).island * setting.rules["network"]
        for period in periods:
            needed_mw, most_mw = (np.bincount(island, mw[period]) for mw in (-bus_excess_mw, bus_held_mw))
            share[period] = (needed_mw / most_mw).clip(-1, 1)[island]
    return np.where(held_mw > 0, share[:, setting.bus] * held_mw, 0.0)
