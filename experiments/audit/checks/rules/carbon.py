"""The carbon charge, recomputed from the recorded emissions."""

from collections.abc import Iterator

from gridbid.experiments.audit.checks.costs import carbon_charge
from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.support.postings import Postings, paid_by


def postings(day: Day, posted: list[Postings]) -> Iterator[Postings]:
    yield paid_by("iso:carbon", "carbon", -carbon_charge(day))
