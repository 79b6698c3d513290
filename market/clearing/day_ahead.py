"""Clearing the day-ahead auction: choose a commitment, then price the dispatch with it fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.market.clearing.auction import Cleared
from gridbid.market.clearing.balance import Watch
from gridbid.market.clearing.commitment.auction import DayAheadAuction
from gridbid.market.clearing.commitment.model import CommitmentModel
from gridbid.market.clearing.commitment.offers import UnitOffer, unit_offers
from gridbid.market.clearing.commitment.search import Search
from gridbid.market.clearing.program import NoSolutionError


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
    if mode == "relaxed" or not offers:
        return _dispatch(auction, offers, None, None)
    try:
        result = _commit(auction, offers, mode == "fast", gap, labels=[0] * len(offers))
        if mode == "fast" or _is_within(result.cost, result.bound, gap):
            return result
    except NoSolutionError:
        pass
    # A group pools its members' ramps and warm starts, so now and then it promises more than they can do.
    return _commit(auction, offers, mode == "fast", gap, labels=range(len(offers)))


def dispatch_day_ahead(auction: DayAheadAuction, is_on: Floats, bound: float | None = None) -> DayAheadResult:
    """Clear with the binding hours' commitment given. With no `bound` known, the relaxation gives one."""
    offers, watched = unit_offers(auction), []
    if bound is None:
        relaxed = _committing(auction, offers, labels=[0] * len(offers))
        bound, watched = relaxed.balance.solve().cost, relaxed.balance.watched
    return _dispatch(auction, offers, is_on[: auction.binding_hours], bound, watched)


def _committing(
    auction: DayAheadAuction, offers: list[UnitOffer], labels: Sequence[object]
) -> CommitmentModel:
    model = CommitmentModel(auction, offers, labels)
    model.reserves.count_shortfall_at(auction.venue.penalties.firm_reserve_price)
    return model


def _commit(
    auction: DayAheadAuction, offers: list[UnitOffer], restricted: bool, gap: float, labels: Sequence[object]
) -> DayAheadResult:
    model = _committing(auction, offers, labels)
    search = Search(model, auction.binding_hours, restricted, gap)
    while True:
        found = search.run()
        is_on = model.groups.split(found.values[model.status.is_on[: auction.binding_hours]])
        result = _dispatch(auction, offers, is_on, search.bound, model.balance.watched)
        # The search knew only some of the line limits. It goes again if the others cost too much.
        is_good = _is_within(result.cost, found.cost if restricted else found.bound, gap / (1 + restricted))
        if is_good or not model.balance.watch(model.balance.broken(found)):
            return result


def _dispatch(
    auction: DayAheadAuction,
    offers: list[UnitOffer],
    is_on: Floats | None,
    bound: float | None,
    watched: Sequence[Watch] = (),
) -> DayAheadResult:
    """The linear programme. Units that nothing tells apart are one group, and share its award equally."""
    labels = [
        (offer.history, offer.least_on.tobytes(), is_on is None or is_on[:, each].tobytes())
        for each, offer in enumerate(offers)
    ]
    model = (CommitmentModel if is_on is None else _committing)(auction, offers, labels)
    model.balance.watch(list(watched))
    if is_on is not None:
        model.fix(is_on)
    solution = model.balance.solve()
    bound = solution.cost if bound is None else bound
    while model.stores.forbid_burning(solution):
        solution = model.balance.solve()
    cost = solution.cost
    if is_on is not None and auction.venue.requirements:  # awards and prices go by the scarcity steps
        model.reserves.count_shortfall_at(0.0)
        while model.stores.forbid_burning(solution := model.balance.solve()):
            pass

    is_on = np.clip(model.groups.share(solution.values[model.status.is_on]), 0.0, 1.0)
    is_on = np.where(np.abs(is_on - is_on.round()) < 1e-7, is_on.round(), is_on)
    is_tight = np.isclose(bound, cost, rtol=1e-9)
    return DayAheadResult(model.cleared(solution), is_on, cost, cost if is_tight else bound)


def _is_within(cost: float, bound: float, gap: float) -> bool:
    return cost - bound <= (gap + 1e-9) * abs(cost) + 1e-6
