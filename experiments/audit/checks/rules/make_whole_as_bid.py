"""The recomputation of `make_whole_as_bid`, which covers a unit's whole day at its own offers."""

from collections.abc import Iterator

import numpy as np

from gridbid.experiments.audit.checks.rules.allocation import charge
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.support.postings import Postings, revenue


def postings(day: Day, posted: list[Postings]) -> Iterator[Postings]:
    """The part of each unit's daily cost as bid that its revenue leaves uncovered, and the charge for it."""
    units = day.setup.units.agents
    shortfall = day.rt.cost_as_bid.sum(axis=0) - revenue(posted)[units]
    credit = np.zeros((1, len(day.setup.names)))
    credit[0, units] = shortfall.clip(min=0)
    yield Postings("make_whole", agents=credit, counterparties={})
    yield charge(day, "make_whole_charge", credit.sum(axis=1))
