"""The delivery of events to agents: public events, their own wake-ups, and each other's messages."""

import json
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from gridbid.agents.context import Message
from gridbid.grid.support.errors import InvalidDecisionError
from gridbid.market.clock import Clock
from gridbid.market.events import Event
from gridbid.market.participant import Participant

# Limits on the exchanges within one instant. Both grow with the number of agents.
MAX_ROUNDS = 1_000  # of replies to replies
MAX_DELIVERIES = 200_000
MAX_DELIVERIES_AN_AGENT = 20

Listener = Callable[[Event], None]


class _Delivery(NamedTuple):
    """An event on its way to one agent."""

    listener: Listener
    event: Event
    round: int
    """How many events of this instant led up to it."""


class MessageBus:
    """The queue through which agents hear events, in order, once the phase that caused them has finished."""

    def __init__(
        self, clock: Clock, directory: Mapping[str, Sequence[str]], warnings: dict[str, None]
    ) -> None:
        self.directory = directory
        """The names that a message can be sent to, each with the agents that it stands for."""
        self.listeners: dict[str, Listener] = {}
        """By name, the agents that have an `on_event`."""
        self._clock = clock
        self._warnings = warnings
        self._max_rounds = MAX_ROUNDS + len(directory)
        self._max_deliveries = MAX_DELIVERIES + MAX_DELIVERIES_AN_AGENT * len(directory)
        self._queue: deque[_Delivery] = deque()
        self._round = 0
        self._counted_s: int | None = None
        self._deliveries = 0

    def post(self, listener: Listener, event: Event) -> None:
        """Queue an event for one agent."""
        if not self._queue:
            self._clock.after_this_phase().callbacks.append(self._deliver)
        self._queue.append(_Delivery(listener, event, self._round + 1))

    def send(self, sender: Participant, message: Message, cause: int | None) -> None:
        """Log a message, and queue it for its recipient or for each other member of its fleet."""
        seq = sender.log("message", cause, {"to": message.to, **json.loads(message.data)})
        for name in self.directory[message.to]:
            if name == sender.name and name != message.to:
                continue
            if name not in self.listeners:
                warning = (
                    f"{message.to!r} was sent a message that it cannot hear. Give its strategy an on_event."
                )
                self._warnings[warning] = None
                continue
            self.count_exchange()
            data = json.loads(message.data)
            event = Event(kind="message", time=self._clock.now, actor=sender.name, data=data, seq=seq)
            self.post(self.listeners[name], event)

    def count_exchange(self) -> None:
        """Count a message or an immediate wake-up, and stop an exchange that would never let time move on."""
        if self._counted_s != self._clock.now_s:
            self._counted_s = self._clock.now_s
            self._deliveries = 0
        self._deliveries += 1
        if self._round >= self._max_rounds:
            excess = f"{self._max_rounds:,} rounds of replies"
        elif self._deliveries > self._max_deliveries:
            excess = f"{self._max_deliveries:,} deliveries"
        else:
            return
        raise InvalidDecisionError(
            f"its messages and wake-ups are an endless exchange, which passed {excess} within one instant. "
            "Stop replying at some point, or reply later with view.wake_at."
        )

    def _deliver(self, _: object) -> None:
        # An event stays in the queue while it is heard, so that replies join this same pass.
        while self._queue:
            listener, event, self._round = self._queue[0]
            listener(event)
            self._queue.popleft()
        self._round = 0
