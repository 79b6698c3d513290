"""The allocation of common costs, such as reserves and make-whole, among the participants."""

from abc import ABC, abstractmethod

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.events import ISO
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.postings import Posting


class Allocation(ABC):
    """A way to share a common cost."""

    @abstractmethod
    def shares(self, cost: Floats, day: SettlementDay) -> Floats:
        """Each participant's share of each period's `cost`, [period, participant]."""

    def charge(self, item: str, cost: Floats, day: SettlementDay) -> Posting:
        """A posting that recovers the `cost` of the rule's earlier postings. The ISO pays what is left."""
        return Posting(item, -cost[:, None] * self.shares(cost, day), counterparty=ISO, recovered=cost)


class ByLoad(Allocation):
    """An allocation by the meters of the consumers alone."""

    def shares(self, cost: Floats, day: SettlementDay) -> Floats:
        return shares_of(_by_period(day.consumption_mw, len(cost)))


class ByUse(Allocation):
    """An allocation by each participant's withdrawals plus its deviations.

    A negative cost goes back to the consumers, so that nobody can earn it by deviating or by cycling energy.
    """

    def shares(self, cost: Floats, day: SettlementDay) -> Floats:
        weight = _with_fallbacks(_by_period(day.usage_mw, len(cost)))
        if (cost < 0).any():
            consumption = _by_period(day.consumption_mw, len(cost))
            is_refund = (cost < 0) & (consumption.sum(axis=1) > 0)
            weight = np.where(is_refund[:, None], consumption, weight)
        return shares_of(weight)


ALLOCATIONS = {"use": ByUse(), "load": ByLoad()}
"""By the value of `market.cost_allocation`."""


def shares_of(weight: Floats) -> Floats:
    """Each row as shares that sum to one, or to zero if it has no weight."""
    total = weight.sum(axis=1, keepdims=True)
    return np.asarray(np.divide(weight, total, out=np.zeros_like(weight), where=total > 0))


def _by_period(by_interval: Floats, periods: int) -> Floats:
    return np.asarray(by_interval.reshape(periods, -1, by_interval.shape[1]).sum(axis=1))


def _with_fallbacks(weight: Floats) -> Floats:
    """A period that nobody used is shared as the whole day is, and such a day equally."""
    daily = weight.sum(axis=0) if weight.any() else np.ones(weight.shape[1])
    return np.where(weight.any(axis=1, keepdims=True), weight, daily)
