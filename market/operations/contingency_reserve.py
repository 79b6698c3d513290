"""The deployment of spinning reserve after a unit trips."""

from typing import Any, NamedTuple

import numpy as np

from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.market.events import ISO
from gridbid.market.parts import Part
from gridbid.market.products import CALLED_PRODUCT
from gridbid.market.state import by_participant, values_of
from gridbid.market.system import System

RECOVERY_S = 2 * HOUR_S  # for so long after a trip, the reserve that it used need not be restored


class ReserveCall(NamedTuple):
    """Spinning reserve that has been released to the dispatch."""

    released_mw: Floats
    """By requirement."""
    price: Floats
    """The price at which each participant's called reserve is offered."""
    ramp_mw: Floats
    """The extra ramp that each participant has in the first dispatch after the trip."""


class ContingencyReserve(Part):
    """The call on spinning reserve. It releases what a trip lost, at once and at the pre-trip price."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._until_s: int | None = None
        self._released_mw = np.zeros(len(system.registry.requirements))
        self._price = np.zeros(len(system.registry))

    def begin_day(self) -> None:
        self._ramp_mw = np.zeros(len(self._system.registry))

    def deploy(self, participant: int, lost_mw: float, trip: int) -> int:
        """Respond to a unit's trip, and return the event that the next dispatch follows from."""
        system = self._system
        registry = system.registry
        requirement = registry.requirement_of(registry.bus[participant], CALLED_PRODUCT)
        if requirement is None:
            return trip
        self._released_mw = (
            self._released_mw.copy() if self._is_under_way() else np.zeros_like(self._released_mw)
        )
        self._released_mw[requirement] += lost_mw
        lmp = system.public.latest_lmp or system.positions.day_ahead.lmp[0].tolist()
        self._price = np.array(lmp)[registry.bus]
        self._until_s = system.clock.now_s + RECOVERY_S
        self._ramp_mw = registry.reserve_limit_mw[:, requirement]
        until = str(system.clock.time_of(self._until_s))
        return system.log.publish("reserve_called", ISO, trip, mw=lost_mw, until=until)

    def take_call(self) -> ReserveCall | None:
        """The call under way, for one dispatch. Only the first gets the extra ramp."""
        if not self._is_under_way():
            return None
        call = ReserveCall(released_mw=self._released_mw, price=self._price, ramp_mw=self._ramp_mw)
        self._ramp_mw = np.zeros_like(self._ramp_mw)
        return call

    def get_state(self) -> dict[str, Any]:
        return {
            "until_s": self._until_s,
            "released_mw": self._released_mw,
            "price": by_participant(self._price),
        }

    def set_state(self, state: dict[str, Any]) -> None:
        self._until_s = state["until_s"]
        self._released_mw = state["released_mw"]
        self._price = values_of(state["price"])

    def _is_under_way(self) -> bool:
        return self._until_s is not None and self._system.clock.now_s < self._until_s
