"""What the day-ahead auction is given."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from gridbid.grid.quantities import Floats
from gridbid.grid.units import Unit
from gridbid.market.clearing.auction import AuctionParameters, ReserveOffers
from gridbid.market.clearing.balance import Start
from gridbid.market.clearing.curves import Curves


class History(NamedTuple):
    """Where a unit stands when the auction's first hour begins."""

    is_on: float
    output_mw: float
    changes: tuple[tuple[float, float], ...] = ()
    """(hours ago, change in `is_on`): its recent starts and stops."""
    outage_hours: float = 0.0
    """How long it will yet be under repair."""

    @classmethod
    def initial(cls, unit: Unit) -> Self:
        is_on = unit.initial_hours > 0
        change = (abs(unit.initial_hours), 1.0 if is_on else -1.0)
        output_mw = min(max(unit.initial_mw, unit.min_mw), unit.max_mw) if is_on else 0.0
        return cls(float(is_on), output_mw, (change,) if math.isfinite(unit.initial_hours) else ())


class Store(NamedTuple):
    """A battery that the ISO schedules. It must end the auction with at least `final_mwh`, if it can."""

    participant: int
    power_mw: float
    energy_mwh: float
    initial_mwh: float
    final_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    """The share of its charge that it keeps for an hour."""
    discharge_cost: float


@dataclass(frozen=True)
class DayAheadAuction:
    parameters: AuctionParameters
    curves: Curves
    """The owner of a curve is hour × participants + participant."""
    low_mw: Floats
    """[hour, participant], like `high_mw`. A unit's own limits apply in their place."""
    high_mw: Floats
    units: tuple[Unit, ...]
    """In the order of the parameters's `unit_participants`, like `histories`."""
    histories: tuple[History, ...]
    required_mw: Floats
    """[hour, requirement]"""
    binding_hours: int
    """The hours that are awarded. In the look-ahead beyond them commitment may be fractional."""
    reserve_offers: ReserveOffers = field(default_factory=ReserveOffers)
    stores: tuple[Store, ...] = ()
    keep_on: Floats | None = None
    """[binding hour, unit]: commitment that has been decided already."""
    start: Start | None = None
    """Where the relaxation of a like auction ended. It saves time, and can change only how ties fall."""

    @property
    def hours(self) -> int:
        return len(self.low_mw)
