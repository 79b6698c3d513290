"""Payments outside the prices."""

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.trading.ledger import Ledger
from gridbid.market.trading.outcomes import Meters, Outcome
from gridbid.market.trading.roster import Roster
from gridbid.market.trading.settlement import consumption_mw


def make_whole(ledger: Ledger, roster: Roster, meters: Meters, cost_as_bid: Floats) -> None:
    """A unit whose day's revenue falls short of its costs as bid gets the difference, from the loads."""
    revenue = np.sum(list(ledger.totals.values()), axis=0)
    amount = np.zeros((1, len(roster)))
    amount[0, roster.units] = np.maximum(cost_as_bid.sum(axis=0) - revenue[roster.units], 0.0)
    paid = ledger.pay("make_whole", amount)
    ledger.charge("make_whole_charge", paid, consumption_mw(roster, meters).sum(axis=0, keepdims=True))


def credit_shed_load(ledger: Ledger, roster: Roster, real_time: Outcome, meters: Meters) -> None:
    """A load's meter shows all its demand, so what was shed at its bus is paid back at the price there."""
    shed_mw = meters.iso_mw[:, : len(roster.bus_ids)]
    if not shed_mw.any():
        return
    consumed_mw = consumption_mw(roster, meters)
    at_bus_mw = np.zeros_like(shed_mw)
    np.add.at(at_bus_mw.T, roster.bus, consumed_mw.T)
    share = np.divide(shed_mw, at_bus_mw, out=np.zeros_like(shed_mw), where=at_bus_mw > 0).clip(max=1)
    amount = consumed_mw * (share * real_time.lmp)[:, roster.bus] * 24 / len(shed_mw)
    ledger.draw("shed_credit", ledger.pay("shed_credit", amount), "iso:shed")
