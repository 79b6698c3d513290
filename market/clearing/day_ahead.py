"""Clearing the day-ahead auction: choose a commitment, then price the dispatch with it fixed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import Cleared
from gridbid.market.clearing.commitment.auction import DayAheadAuction
from gridbid.market.clearing.commitment.model import CommitmentModel
from gridbid.market.clearing.commitment.offers import UnitOffer, unit_offers
from gridbid.market.clearing.commitment.search import Search
from gridbid.market.clearing.program import NoSolutionError, Solution


@dataclass(frozen=True)
class DayAheadResult:
    cleared: Cleared
    is_on: Floats
    """[hour, unit], the look-ahead included."""
    cost: float
    bound: float
    """No commitment whatever costs less."""


def clear_day_ahead(
    auction: DayAheadAuction, mode: Literal["fast", "exact", "relaxed"], gap: float = 0.005
) -> DayAheadResult:
    offers = unit_offers(auction)
    dispatch = CommitmentModel(auction, offers, group_identical=False)
    if mode == "relaxed" or not offers:
        bound = dispatch.balance.solve().cost
        return _result(dispatch, dispatch.solve_linear(), bound)
    try:
        result = _commit(auction, offers, dispatch, mode == "fast", gap, group_identical=True)
        if mode == "fast" or _is_within(result.cost, result.bound, gap):
            return result
    except NoSolutionError:
        pass
    # A group pools its members' ramps and warm starts, so now and then it promises more than they can do.
    return _commit(auction, offers, dispatch, mode == "fast", gap, group_identical=False)


def dispatch_day_ahead(auction: DayAheadAuction, is_on: Floats, bound: float | None = None) -> DayAheadResult:
    """Clear with the binding hours' commitment given. With no `bound` known, the relaxation gives one."""
    dispatch = CommitmentModel(auction, unit_offers(auction), group_identical=False)
    bound = dispatch.balance.solve().cost if bound is None else bound
    dispatch.fix(is_on[: auction.binding_hours])
    return _result(dispatch, dispatch.solve_linear(), bound)


def _commit(
    auction: DayAheadAuction,
    offers: list[UnitOffer],
    dispatch: CommitmentModel,
    restricted: bool,
    gap: float,
    group_identical: bool,
) -> DayAheadResult:
    model = CommitmentModel(auction, offers, group_identical)
    search = Search(model, auction.binding_hours, restricted, gap)
    while True:
        found = search.run()
        dispatch.balance.watch(model.balance.watched)
        dispatch.fix(model.groups.split(found.values[model.status.is_on[: auction.binding_hours]]))
        priced = dispatch.solve_linear()
        # The search knew only some of the line limits. It goes again if the others cost too much.
        if _is_within(priced.cost, found.bound, gap) or not model.balance.watch(model.balance.broken(found)):
            return _result(dispatch, priced, search.bound)


def _is_within(cost: float, bound: float, gap: float) -> bool:
    return cost - bound <= (gap + 1e-9) * abs(cost) + 1e-6


def _result(model: CommitmentModel, solution: Solution, bound: float) -> DayAheadResult:
    is_on = np.clip(solution.values[model.status.is_on], 0.0, 1.0)
    is_on = np.where(np.abs(is_on - is_on.round()) < 1e-7, is_on.round(), is_on)
    if np.isclose(bound, solution.cost, rtol=1e-9):
        bound = solution.cost
    return DayAheadResult(model.cleared(solution), is_on, solution.cost, bound)
