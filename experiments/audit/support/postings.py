"""The amounts that the ledger should hold, in dollars. One is positive when its account is paid."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Floats


class Postings(NamedTuple):
    """The amounts that one ledger item should have on one day."""

    item: str
    agents: Floats
    """[period, agent]. A daily item has one period."""
    counterparties: dict[str, Floats]
    """The amounts of the other accounts, such as the ISO's, each by period."""


def paid_by(payer: str, item: str, amount: Floats) -> Postings:
    """Amounts for the agents, with one account on the other side."""
    return Postings(item, agents=amount, counterparties={payer: -amount.sum(axis=1)})


def revenue(posted: Iterable[Postings]) -> Floats:
    """Each agent's total for the day."""
    return np.asarray(sum(postings.agents.sum(axis=0) for postings in posted))


def shares(weights: Floats) -> Floats:
    """Each weight as a share of its period's total, [period, agent], or zero if there is none."""
    return np.asarray(np.nan_to_num(weights / weights.sum(axis=1, keepdims=True)))


def in_intervals(amount: Floats, intervals: int) -> Floats:
    """Amounts by period, spread evenly over the real-time intervals."""
    intervals_a_period = intervals // len(amount)
    return amount.repeat(intervals_a_period, axis=0) / intervals_a_period
