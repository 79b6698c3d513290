"""The carbon charge, recomputed from the recorded emissions."""

from collections.abc import Iterator

from gridbid.experiments.audit.reading.day import Day
from gridbid.experiments.audit.support.postings import Postings, paid_by
from gridbid.grid.quantities import Floats


def postings(day: Day, posted: list[Postings]) -> Iterator[Postings]:
    yield paid_by("iso:carbon", "carbon", -charge(day))


def charge(day: Day) -> Floats:
    """Each agent's emissions at the carbon price, [interval, agent]."""
    (tonnes,) = day.by_agent(day.read("emissions"), ["co2_tonnes"])
    price_per_tonne: float = day.setup.market["carbon_price"]
    return price_per_tonne * tonnes
