"""The base of the parts that a market design is composed of."""

from collections.abc import Iterable
from typing import Any, Protocol

from gridbid.market.clock import Process
from gridbid.market.tables import Rows


class ControlRoom(Protocol):
    """What a part's own process can ask of the ISO between two scheduled dispatches."""

    def meter(self) -> None: ...

    def dispatch(self) -> None: ...


class Part:
    """A mechanism or an operation of a market design. The ISO calls these hooks in this order each day."""

    def begin_day(self) -> None:
        """Prepare for the day, from nothing but what was carried over midnight."""

    def processes(self, iso: ControlRoom) -> Iterable[Process]:
        """SimPy processes of its own, to run through the day."""
        return ()

    def publish_forecasts(self, day: int) -> None:
        """At the day-ahead gate, add what it foresees for `day` to the public data."""

    def end_day(self) -> None:
        """At midnight, take note of the day that has been delivered."""

    def day_rows(self) -> Iterable[Rows]:
        """What it adds to the tables for the day that has ended."""
        return ()

    def get_state(self) -> dict[str, Any]:
        """What it carries over midnight, as plain data under literal keys."""
        return {}

    def set_state(self, state: dict[str, Any]) -> None:
        """Take back what `get_state` gave."""
