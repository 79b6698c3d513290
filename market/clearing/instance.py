"""A PGLib-UC instance as a day-ahead auction: one bus, units that offer their costs, and one reserve."""

import numpy as np

from gridbid.grid.cases.notes import some
from gridbid.grid.cases.pglib_uc import Instance
from gridbid.grid.errors import InputError
from gridbid.grid.network import Network
from gridbid.grid.shift_factors import ShiftFactors
from gridbid.market.clearing.auction import Penalties, Requirement, ReserveOffers, Transmission, Venue
from gridbid.market.clearing.commitment.auction import DayAheadAuction, History
from gridbid.market.clearing.curves import Curve, Curves
from gridbid.market.clearing.day_ahead import DayAheadResult, clear_day_ahead

PENALTY = 1e6  # $/MWh: the published constraints are hard, so an answer that pays this is refused
SLACK_MW = 1e-4


def clear_instance(instance: Instance, gap: float) -> DayAheadResult:
    """The participants are the units, then all renewables, then the demand."""
    result = clear_day_ahead(_auction(instance), "exact", gap)
    cleared = result.cleared
    slack_mw = np.hstack([cleared.shed_mw, cleared.surplus_mw, cleared.reserve_short_mw]).sum(axis=1)
    if hours := [str(hour + 1) for hour in np.flatnonzero(slack_mw > SLACK_MW)]:
        raise InputError(
            f"infeasible: the units cannot match the demand and the reserve in period {some(hours)}. "
            "Change those, or the units' limits."
        )
    return result


def _auction(instance: Instance) -> DayAheadAuction:
    units, hours = instance.units, len(instance.demand_mw)
    offered = [Curve(0.0, unit.cost.steps) for unit in units]
    curves = []
    for least, most, demand in zip(
        instance.least_renewable_mw, instance.most_renewable_mw, instance.demand_mw, strict=True
    ):
        curves += [*offered, Curve(least, ((least, most, 0.0),)), Curve(-demand)]
    book = Curves.of(curves)

    # Reserve is free, and limited only by a unit's room and its hourly ramp.
    hour, unit = np.divmod(np.arange(hours * len(units)), len(units))
    range_mw = np.array([x.max_mw - x.min_mw for x in units])
    reserves = ReserveOffers(hour, unit, np.zeros_like(unit), range_mw[unit], np.zeros(len(unit)))
    return DayAheadAuction(
        venue=_one_bus(len(units)),
        curves=book,
        low_mw=book.base_mw.reshape(hours, -1),
        high_mw=book.top_mw.reshape(hours, -1),
        units=units,
        histories=tuple(map(History.initial, units)),
        required_mw=instance.reserve_mw[:, None],
        binding_hours=hours,
        reserve_offers=reserves.where((reserves.mw > 0) & (instance.reserve_mw[hour] > 0)),
    )


def _one_bus(units: int) -> Venue:
    factors = ShiftFactors(Network((1,), (), ("",), (None,), frozenset()))
    return Venue(
        grid=Transmission(factors, factors.island, rating_mw=np.zeros(0)),
        penalties=Penalties(PENALTY, PENALTY, PENALTY, {"spinning": ((1.0, PENALTY),)}),
        bus=np.zeros(units + 2, dtype=np.intp),
        unit_participants=np.arange(units),
        requirements=(Requirement("spinning", "", np.ones(1, dtype=bool)),),
    )
