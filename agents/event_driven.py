"""The wake-ups of an agent whose strategy has an `on_event`, and the bids that it makes between slots."""

import json
from collections.abc import Callable
from typing import Any

from gridbid.agents.context import WakeUp
from gridbid.agents.messages import Listener, MessageBus
from gridbid.grid.quantities import DAY_S
from gridbid.grid.support.errors import InvalidDecisionError
from gridbid.grid.support.state import require_keys
from gridbid.market.bids import Bid, checked
from gridbid.market.clock import Phase, Process
from gridbid.market.events import Event
from gridbid.market.participant import Participant
from gridbid.market.timetable import REAL_TIME

MAX_WAKE_UPS = 200_000  # that one agent may have pending


class Alarms:
    """One agent's pending wake-ups. Each of today's is a SimPy process, and later ones wait for their day."""

    def __init__(self, participant: Participant, bus: MessageBus, listener: Listener) -> None:
        self._participant = participant
        self._clock = participant.clock
        self._bus = bus
        self._listener = listener
        self._later: list[tuple[int, str, int | None]] = []
        """The time, the data and the cause of each wake-up after today."""
        self._pending_today = 0

    def begin_day(self) -> None:
        later = self._later
        self._later = []
        self._pending_today = 0
        for time_s, data, cause in later:
            self._schedule(WakeUp(time_s, data), cause)

    def add(self, wake_up: WakeUp, cause: int | None) -> None:
        if len(self._later) + self._pending_today >= MAX_WAKE_UPS:
            raise InvalidDecisionError(
                f"it has over {MAX_WAKE_UPS:,} wake-ups pending. Ask for each when the one before has come."
            )
        now_s = self._clock.now_s
        if wake_up.time_s <= now_s < self._clock.midnight_s + DAY_S:
            self._bus.count_exchange()
            self._wake(wake_up, cause)
        else:
            self._schedule(wake_up._replace(time_s=max(wake_up.time_s, now_s)), cause)

    def get_state(self) -> list[tuple[int, str, int | None]]:
        return list(self._later)

    def set_state(self, state: list[tuple[int, str, int | None]]) -> None:
        self._later = list(state)

    def _schedule(self, wake_up: WakeUp, cause: int | None) -> None:
        if wake_up.time_s // DAY_S > self._clock.day:
            self._later.append((wake_up.time_s, wake_up.data, cause))
        else:
            self._pending_today += 1
            self._clock.env.process(self._wait(wake_up, cause))

    def _wait(self, wake_up: WakeUp, cause: int | None) -> Process:
        yield self._clock.at(wake_up.time_s, Phase.WAKE)
        self._pending_today -= 1
        self._wake(wake_up, cause)

    def _wake(self, wake_up: WakeUp, cause: int | None) -> None:
        data = json.loads(wake_up.data)
        seq = self._participant.log("wake", cause, data)
        event = Event(kind="wake", time=self._clock.now, actor=self._participant.name, data=data, seq=seq)
        self._bus.post(self._listener, event)


class StandingBids:
    """The real-time bids of an agent that can replace them at any instant.

    The latest bids stand, with one exception: those from `on_event` always get the next dispatch, even if
    `real_time` is asked before it.
    """

    def __init__(self, participant: Participant, submit: Callable[[list[Bid] | None], None]) -> None:
        self._participant = participant
        self._submit = submit
        """Takes the bids for one dispatch, or None if the agent has never made any."""
        self._latest: list[Bid] | None = None
        self._from_event: list[Bid] | None = None
        self._submitted: list[Bid] | None = None
        participant.before_each_dispatch(self._submit_for_dispatch)

    def take_from_slot(self, decision: object) -> None:
        self._latest = checked(decision, day_ahead=False)

    def take_from_event(self, decision: object, cause: int) -> None:
        if decision is None:
            return
        bids = checked(decision, day_ahead=False)
        self._latest = bids
        self._from_event = bids
        self._participant.log("bids_submitted", cause, {"market": REAL_TIME, "bids": len(bids)})

    def get_state(self) -> dict[str, Any]:
        return {"latest": _as_tuples(self._latest), "from_event": _as_tuples(self._from_event)}

    def set_state(self, state: dict[str, Any]) -> None:
        require_keys(state, ("latest", "from_event"), owner="an agent's standing bids")
        self._latest = _as_bids(state["latest"])
        self._from_event = _as_bids(state["from_event"])

    def _submit_for_dispatch(self) -> None:
        """Submit in every interval, so that the `bids` table shows what stood in each."""
        bids = self._latest if self._from_event is None else self._from_event
        self._from_event = None
        clock = self._participant.clock
        begins_interval = clock.now_s % clock.interval_s == 0
        if begins_interval or bids != self._submitted:
            self._submitted = bids
            # Without a row for a withdrawal, the interval's earlier bids would seem to stand.
            is_withdrawal = not (begins_interval or bids)
            self._submit([Bid.buy(0.0)] if is_withdrawal else bids)


def _as_tuples(bids: list[Bid] | None) -> list[tuple[Any, ...]] | None:
    return None if bids is None else [tuple(bid) for bid in bids]


def _as_bids(saved: list[tuple[Any, ...]] | None) -> list[Bid] | None:
    return None if saved is None else [Bid._make(fields) for fields in saved]
