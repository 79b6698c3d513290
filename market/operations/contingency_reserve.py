"""The deployment of contingency reserve after a unit trips."""

from typing import Any, NamedTuple

import numpy as np

from gridbid.grid.quantities import HOUR_S, Floats
from gridbid.market.events import ISO
from gridbid.market.parts import Part
from gridbid.market.state import by_participant, values_of
from gridbid.market.system import System

RECOVERY_S = 2 * HOUR_S  # for so long after a trip, the reserve that it used need not be restored


class ReserveCall(NamedTuple):
    """Contingency reserve that has been released to the dispatch."""

    released_mw: Floats
    """By requirement."""
    price: Floats
    """The price at which each participant's called reserve is offered."""
    ramp_mw: Floats
    """The extra ramp that each participant has in the first dispatch after the trip."""
    new_mw: Floats
    """By requirement: what has been released since the last dispatch."""


class ContingencyReserve(Part):
    """The call on contingency reserve. It releases what a trip lost, at once and at the pre-trip price."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._until_s: int | None = None
        self._released_mw = np.zeros(len(system.registry.requirements))
        self._price = np.zeros(len(system.registry))

    def begin_day(self) -> None:
        self._ramp_mw = np.zeros(len(self._system.registry))
        self._losses: list[tuple[list[int], float]] = []
        """The trips since the last dispatch, each as the requirements that cover it and the MW lost."""

    def deploy(self, participant: int, lost_mw: float, trip: int) -> int:
        """Respond to a unit's trip, and return the event that the next dispatch follows from."""
        system = self._system
        registry = system.registry
        covering = self._covering(registry.bus[participant])
        if not covering:
            return trip
        self._released_mw = (
            self._released_mw.copy() if self._is_under_way() else np.zeros_like(self._released_mw)
        )
        self._losses.append((covering, lost_mw))
        lmp = system.public.latest_lmp or system.positions.day_ahead.lmp[0].tolist()
        self._price = np.array(lmp)[registry.bus]
        self._until_s = system.clock.now_s + RECOVERY_S
        self._ramp_mw = registry.reserve_limit_mw[:, covering].max(axis=1)
        until = str(system.clock.time_of(self._until_s))
        return system.log.publish("reserve_called", ISO, trip, mw=lost_mw, until=until)

    def take_call(self, required_mw: Floats) -> ReserveCall | None:
        """The call under way, for one dispatch. Only the first gets the extra ramp."""
        if not self._is_under_way():
            return None
        earlier_mw = self._released_mw.copy()
        self._release(required_mw)
        call = ReserveCall(
            released_mw=self._released_mw,
            price=self._price,
            ramp_mw=self._ramp_mw,
            new_mw=self._released_mw - earlier_mw,
        )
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

    def _covering(self, bus: int) -> list[int]:
        """The contingency requirements at a bus in their order of call: running reserve, fastest first."""
        order = {
            index: (product.offline, product.response_minutes)
            for index, (product, _, buses) in enumerate(self._system.registry.requirements)
            if product.deployment == "contingency" and buses[bus]
        }
        return sorted(order, key=order.__getitem__)

    def _release(self, required_mw: Floats) -> None:
        """Take each loss from its requirements in turn. The last takes all that is left."""
        for (*first, last), lost_mw in self._losses:
            left_mw = lost_mw
            for requirement in first:
                mw = min(left_mw, max(required_mw[requirement] - self._released_mw[requirement], 0.0))
                self._released_mw[requirement] += mw
                left_mw -= mw
            self._released_mw[last] += left_mw
        self._losses = []

    def _is_under_way(self) -> bool:
        return self._until_s is not None and self._system.clock.now_s < self._until_s


def after_call_mw(held_mw: Floats, called_mw: Floats, is_contingency: Floats) -> Floats:
    """The reserve held [participant, requirement], less each one's call, taken pro rata from its products."""
    callable_mw = held_mw * is_contingency
    total_mw = callable_mw.sum(axis=1, keepdims=True)
    share = np.divide(callable_mw, total_mw, out=np.zeros_like(held_mw), where=total_mw > 0)
    return np.asarray(np.maximum(held_mw - called_mw[:, None] * share, 0.0))
