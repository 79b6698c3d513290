"""The charges for leaving the dispatch. A deviation never does better than the same bid would have.

The broadcast price allows for the deviations that the ISO expects, and not for those that come. So the ISO
prices the interval again, and charges for each sort of error:

    unexpected     It is settled at the price that it would have caused, if that is worse for the agent.
    undelivered    It swung the price for nothing, and its agent gives up what it gained from that swing.

The tolerance is for all agents' errors together, so that splitting into many gains nothing. Beyond it, the
agents that swung the price also pay what all others gained, and imbalance energy is at the cost of those
who caused it. What is collected for a swing goes to those who lost by it.
"""

from collections.abc import Iterator

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Flags, Floats
from gridbid.market.operations.topology import IMBALANCE_ACCOUNT
from gridbid.market.rules.rule import BuiltInRule
from gridbid.market.settlement.allocation import shares_of
from gridbid.market.settlement.day import SettlementDay
from gridbid.market.settlement.deviations import Deviations, ForecastErrors
from gridbid.market.settlement.postings import Posting


class DeviationCharge(BuiltInRule):
    """The rule that makes each agent bear what its deviations from dispatch cost."""

    name = "deviation_charge"

    def __init__(self, tolerance_mw: float) -> None:
        self._tolerance_mw = tolerance_mw

    def settle(self, day: SettlementDay) -> Iterator[Posting]:
        deviations = day.positions.deviations
        if not (deviations.expected_mw.any() or deviations.actual_mw.any()):
            return
        errors = ForecastErrors.of(deviations.expected_mw, deviations.actual_mw)
        is_beyond_tolerance = deviations.is_beyond(self._tolerance_mw)

        # Extra output that would have lowered the price, or extra demand that would have raised it.
        overpaid = -deviations.price_impact[:, day.registry.bus] * errors.unexpected_mw * day.interval_hours
        yield Posting("deviation_charge", -overpaid.clip(min=0), IMBALANCE_ACCOUNT)
        yield from _reverse_price_swings(day, errors.undelivered_mw, is_beyond_tolerance)
        yield _charge_for_imbalance(day, deviations.error_mw(), is_beyond_tolerance)


def own_charge(deviations: Deviations, step: int, participant: int, bus: int, traded_mw: float) -> float:
    """In $ an hour, the part of the charges that one participant's own energy in one interval decides."""
    expected_mw = deviations.expected_mw[step, participant]
    actual_mw = deviations.actual_mw[step, participant]
    if not (expected_mw or actual_mw):
        return 0.0
    errors = ForecastErrors.of(expected_mw, actual_mw)
    overpaid = -deviations.price_impact[step, bus] * errors.unexpected_mw
    is_cause = abs(errors.undelivered_mw) > TOLERANCE_MW
    windfall = traded_mw * deviations.price_swing[step, bus] * is_cause
    return max(float(overpaid), 0.0) + max(float(windfall), 0.0)


def _reverse_price_swings(
    day: SettlementDay, undelivered_mw: Floats, is_beyond_tolerance: Flags
) -> Iterator[Posting]:
    windfall = _windfall(day)
    gain = windfall.clip(min=0)
    loss = (-windfall).clip(min=0)
    is_cause = np.abs(undelivered_mw) > TOLERANCE_MW
    others_gain = (gain * ~is_cause).sum(axis=1) * is_beyond_tolerance
    charge = gain * is_cause + others_gain[:, None] * shares_of(np.abs(undelivered_mw) * is_cause)
    yield Posting("price_swing_charge", -charge, IMBALANCE_ACCOUNT)
    refunded = np.minimum(charge.sum(axis=1), loss.sum(axis=1))
    yield Posting("price_swing_credit", refunded[:, None] * shares_of(loss), IMBALANCE_ACCOUNT)


def _windfall(day: SettlementDay) -> Floats:
    """What each participant gained from the price swings on its real-time trades of energy and reserve."""
    positions = day.positions
    deviations = positions.deviations
    energy_mw = positions.meters.mw - day.by_interval(positions.day_ahead.energy_mw)
    reserve_mw = positions.real_time.reserve_mw - day.by_interval(positions.day_ahead.reserve_mw)
    on_energy = energy_mw * deviations.price_swing[:, day.registry.bus]
    on_reserve = (reserve_mw * deviations.reserve_price_swing[:, None]).sum(axis=2)
    return np.asarray((on_energy + on_reserve) * day.interval_hours)


def _charge_for_imbalance(day: SettlementDay, error_mw: Floats, is_beyond_tolerance: Flags) -> Posting:
    """The debt that the intervals beyond the tolerance leave in the account, shared by the errors in them."""
    debt = max(-day.balance(IMBALANCE_ACCOUNT)[is_beyond_tolerance].sum(), 0.0)
    weight = error_mw[is_beyond_tolerance].sum(axis=0, keepdims=True)
    return Posting("imbalance_charge", -debt * shares_of(weight), IMBALANCE_ACCOUNT)
