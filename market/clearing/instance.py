"""A PGLib-UC instance as a day-ahead auction: one bus, units that offer their costs, and one reserve."""

import numpy as np

from gridbid.grid.cases.notes import some
from gridbid.grid.cases.pglib_uc import Instance
from gridbid.grid.network import Network
from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.shift_factors import ShiftFactors
from gridbid.grid.support.errors import InputError
from gridbid.market.clearing.auction import (
    AuctionParameters,
    Penalties,
    Requirement,
    ReserveOffers,
    Transmission,
)
from gridbid.market.clearing.commitment.auction import DayAheadAuction, History
from gridbid.market.clearing.commitment.model import CommitmentModel
from gridbid.market.clearing.commitment.offers import unit_offers
from gridbid.market.clearing.curves import Curve, Curves
from gridbid.market.clearing.day_ahead import DayAheadResult, clear_day_ahead, dispatch_day_ahead
from gridbid.market.clearing.program import NoSolutionError
from gridbid.market.clearing.ramps import Ramps

HARD = Penalties(np.inf, 0.0, 0.0, {"spinning": ()})
SOFT = Penalties(1e6, 1e6, 0.0, {"spinning": ((1.0, 1e6),)})


def clear_instance(instance: Instance, gap: float) -> DayAheadResult:
    """The participants are the units, then all renewables, then the demand."""
    auction = _auction(instance, HARD)
    try:
        is_on, bound = _rounded(auction, gap) or _searched(instance, auction, gap)
    except NoSolutionError:
        raise _why_infeasible(instance) from None
    return dispatch_day_ahead(auction, is_on.round(), bound)


def _model(auction: DayAheadAuction) -> CommitmentModel:
    """Ramps bind too often in these instances for identical units to be pooled."""
    return CommitmentModel(auction, unit_offers(auction), labels=range(len(auction.units)))


def _rounded(auction: DayAheadAuction, gap: float) -> tuple[Floats, float] | None:
    """A commitment and a bound, if deciding only what the relaxation leaves open meets the gap.

    In a large system it does, long before a full search finds anything as good.
    """
    model = _model(auction)
    program, columns = model.program, model.status.is_on
    relaxed = program.solve()
    is_on = relaxed.values[columns]
    program.set_bounds(columns, np.floor(is_on + 1e-6), np.ceil(is_on - 1e-6))
    program.make_integer(columns)
    program.set_options(mip_rel_gap=gap / 2, mip_max_nodes=1)
    try:
        found = program.solve()
    except NoSolutionError:
        return None
    return (
        (found.values[columns], relaxed.cost) if found.cost - relaxed.cost <= gap * abs(found.cost) else None
    )


def _searched(instance: Instance, auction: DayAheadAuction, gap: float) -> tuple[Floats, float]:
    model = _model(auction)
    _require_capacity(model, instance.demand_mw + instance.reserve_mw - instance.most_renewable_mw)
    model.program.make_integer(np.array(model.status))
    model.program.set_options(mip_rel_gap=gap)
    found = model.program.solve()
    return found.values[model.status.is_on], found.bound


def _require_capacity(model: CommitmentModel, needed_mw: Floats) -> None:
    """The other constraints imply this one, but the solver finds much stronger cuts once it is stated."""
    program, status, units = model.program, model.status, [offer.unit for offer in model.groups.leaders]
    ramps = [Ramps.of(unit, hours=1.0) for unit in units]
    range_mw = np.array([unit.max_mw - unit.min_mw for unit in units])
    stays = np.array([unit.min_up_hours > 1 for unit in units])
    rows = program.add_rows(np.ones(len(needed_mw), dtype=bool), lower=needed_mw)[:, None]
    program.add_terms(rows, status.is_on, [unit.max_mw for unit in units])
    program.add_terms(rows, status.starts, [x.start_mw for x in ramps] - range_mw)
    program.add_terms(rows[:-1], status.stops[1:], ([x.stop_mw for x in ramps] - range_mw) * stays)


def _why_infeasible(instance: Instance) -> InputError:
    cleared = clear_day_ahead(_auction(instance, SOFT), "relaxed").cleared
    slack_mw = np.hstack([cleared.shed_mw, cleared.surplus_mw, cleared.reserve_short_mw]).sum(axis=1)
    hours = [str(hour + 1) for hour in np.flatnonzero(slack_mw > TOLERANCE_MW)]
    when = f"in period {some(hours)}" if hours else "in every period"
    return InputError(f"infeasible: the units cannot meet demand and reserve {when}. Check their limits.")


def _auction(instance: Instance, penalties: Penalties) -> DayAheadAuction:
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
        parameters=_one_bus(len(units), penalties),
        curves=book,
        low_mw=book.base_mw.reshape(hours, -1),
        high_mw=book.top_mw.reshape(hours, -1),
        units=units,
        histories=tuple(map(History.initial, units)),
        required_mw=instance.reserve_mw[:, None],
        binding_hours=hours,
        reserve_offers=reserves.where((reserves.mw > 0) & (instance.reserve_mw[hour] > 0)),
    )


def _one_bus(units: int, penalties: Penalties) -> AuctionParameters:
    factors = ShiftFactors(Network((1,), (), ("",), (None,), frozenset()))
    return AuctionParameters(
        grid=Transmission(factors, factors.island, rating_mw=np.zeros(0)),
        penalties=penalties,
        bus=np.zeros(units + 2, dtype=np.intp),
        unit_participants=np.arange(units),
        requirements=(Requirement("spinning", "", np.ones(1, dtype=bool)),),
    )
