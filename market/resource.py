"""A resource: an asset as the market knows it. Power is net injection, so a withdrawal is negative."""

from collections.abc import Iterable
from datetime import date
from enum import StrEnum
from typing import ClassVar

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.grid.units import Unit
from gridbid.market.clearing.commitment.auction import StorageOffer
from gridbid.market.payments import Payment, Position


class Role(StrEnum):
    """A part that a resource plays in the market. Rules go by roles, and never by the kind of agent."""

    CONSUMER = "consumer"
    """Its demand is in the ISO's load forecast, and it shares the market's common costs."""
    COMMITTED = "committed"
    """The ISO decides when it starts and stops."""
    STORAGE = "storage"
    """It trades in real time at the ISO's dispatch, so leaving its day-ahead award is no deviation."""
    VARIABLE = "variable"
    """Its output follows the wind or the sun, so its forecast error calls for reserve."""


class Resource:
    """An asset as the market knows it.

    It is one of three sorts: a `unit` that the ISO commits; a passive asset, whose limits the weather alone
    sets; or a stateful asset, such as a battery, which the market asks for its limits in every interval.
    """

    name: str
    kind: str
    bus: int
    market_roles: frozenset[Role] = frozenset()
    unit: Unit | None = None
    is_iso_scheduled = False
    is_passive: ClassVar[bool] = False
    state_names: ClassVar[tuple[str, ...]] = ()
    """The names under which `states` are recorded."""

    def capacity_mw(self) -> tuple[float, float]:
        """The least and the most that it could ever inject. Day-ahead bids are cut to this."""
        raise NotImplementedError

    def reserve_limit_mw(self, product: str) -> float:
        """The most of a reserve product that it may sell."""
        return 0.0

    def last_day(self) -> date:
        """The last day that its data can foresee."""
        return date.max

    def forecast_range_mw(self, day: int) -> tuple[Floats, Floats] | None:
        """The least and the most by hour, as the ISO foresees them. None: it goes by the award."""
        return None

    def actual_range_mw(self, day: int) -> tuple[Floats, Floats]:
        """The least and the most that a passive asset can inject, by interval."""
        raise NotImplementedError

    def range_mw(self, step: int, hours: float) -> tuple[float, float]:
        """The least and the most that it can keep up for `hours`, from now in interval `step`."""
        raise NotImplementedError

    def deliver(self, mw: float, step: int, hours: float) -> None:
        """Move its state on by `hours` at `mw`, which lies within its range."""
        raise NotImplementedError

    def states(self) -> tuple[float, ...]:
        return ()

    def hold(self, up_mw: float, down_mw: float, step: int, hours: float) -> tuple[float, float, float]:
        """The share of a reserve award that it can back now, and the range that this leaves for energy."""
        low_mw, high_mw = self.range_mw(step, hours)
        share = min(1.0, (high_mw - low_mw) / (up_mw + down_mw))
        return share, low_mw + share * down_mw, high_mw - share * up_mw

    def expect(self, awards_mw: Floats, first_hours: float) -> None:
        """At the gate: take note of the hourly awards that remain today, the first for `first_hours` more."""

    def deliverable(self, energy_mw: Floats, up_mw: Floats, down_mw: Floats) -> tuple[Floats, Floats]:
        """The energy that it could deliver of tomorrow's hourly awards, and the share of the reserve."""
        low_mw, high_mw = self.capacity_mw()
        share = np.ones(len(energy_mw))
        for reserve_mw, room_mw in ((up_mw, high_mw - energy_mw), (down_mw, energy_mw - low_mw)):
            backed_share = np.divide(room_mw, reserve_mw, out=share.copy(), where=reserve_mw > 0)
            share = np.minimum(share, backed_share)
        return energy_mw, np.maximum(share, 0.0)

    def store(self, participant: int) -> StorageOffer | None:
        """What a battery offers for tomorrow, if it lets the ISO schedule it."""
        return None

    def payments(self, position: Position) -> Iterable[Payment]:
        """A stateful asset's payments for the day, beside those for energy and reserve."""
        return ()

    def costs(self, meter_mw: Floats, hours: float) -> Floats | None:
        """The true cost of each of a day's intervals, where there is any."""
        return None
