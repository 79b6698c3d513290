"""The allocation of common costs, such as reserves and make-whole, among the participants."""

from abc import ABC, abstractmethod

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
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
    """An allocation by each participant's consumption plus its deviations.

    A negative cost goes back to the consumers, so that nobody can earn it by deviating or by cycling energy.
    """

    def __init__(self, tolerance_mw: float) -> None:
        self._tolerance_mw = tolerance_mw

    def shares(self, cost: Floats, day: SettlementDay) -> Floats:
        use_mw = _consumption_mw(day) + self._deviation_mw(day)
        use_mw[use_mw <= TOLERANCE_MW] = 0.0
        weight = _with_fallbacks(_by_period(use_mw, len(cost)))
        if (cost < 0).any():
            consumption = _by_period(day.consumption_mw, len(cost))
            is_refund = (cost < 0) & (consumption.sum(axis=1) > 0)
            weight = np.where(is_refund[:, None], consumption, weight)
        return shares_of(weight)

    def _deviation_mw(self, day: SettlementDay) -> Floats:
        """Units and storage deviate by leaving their dispatch, and all others by leaving their award."""
        positions = day.positions
        is_beyond_tolerance = positions.deviations.is_beyond(self._tolerance_mw)
        from_dispatch_mw = positions.deviations.actual_mw * is_beyond_tolerance[:, None]
        from_award_mw = positions.meters.mw - day.by_interval(positions.day_ahead.energy_mw)
        is_dispatchable = day.registry.is_unit | day.registry.is_storage
        return np.abs(np.where(is_dispatchable, from_dispatch_mw, from_award_mw))


def _consumption_mw(day: SettlementDay) -> Floats:
    """Each participant's withdrawals. Storage counts only those that it does not resell that day."""
    meter_mw = day.positions.meters.mw
    withdrawal_mw = np.maximum(-meter_mw, 0.0)
    withdrawn = withdrawal_mw.sum(axis=0)
    kept = np.maximum(-meter_mw.sum(axis=0), 0.0)
    kept_share = np.divide(kept, withdrawn, out=np.zeros_like(kept), where=withdrawn > 0)
    return np.asarray(withdrawal_mw * np.where(day.registry.is_storage, kept_share, 1.0))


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
