"""The base of every strategy."""

from collections.abc import Iterable
from typing import Any, ClassVar

from gridbid.agents.view import View
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.state import attributes_of, set_attributes
from gridbid.grid.support.user_code import overrides
from gridbid.market.bids import Bid
from gridbid.market.events import Event

HOOKS = ("day_ahead", "real_time", "react", "settled", "on_event")
ONCE_A_DAY = 24 * 60


class StrategyError(InputError):
    """A strategy raised, or returned nonsense."""


class Strategy:
    """An agent's way of deciding. Override any of its five hooks. A scenario's `params` go to `__init__`."""

    slot_minutes: int | None = None
    """How often `real_time` is asked, unless the scenario says. None: in every interval of the market."""
    needs: ClassVar[tuple[str, ...]] = ()
    """What the market must offer, such as "day_ahead" or a reserve product. Without it the run is refused."""
    listens: tuple[str, ...] = ()
    """The kinds of public event, such as "unit_tripped", that `on_event` is to hear."""

    def day_ahead(self, view: View) -> Iterable[Bid] | None:
        """At the gate: tomorrow's bids, each with its `hour`. Left out, the agent bids nothing."""
        return None

    def real_time(self, view: View) -> Iterable[Bid] | None:
        """Bids for total output, which stand until the next slot. Left out, the asset follows its award."""
        return None

    def react(self, view: View) -> object:
        """After each price broadcast: the MW to inject in place of the dispatch, or None to keep to it."""
        return None

    def settled(self, view: View) -> None:
        """At midnight, when `view.settlement` holds the day's payments."""

    def on_event(self, view: View, event: Event) -> Iterable[Bid] | None:
        """On an event that it `listens` to, a wake-up or a message: new real-time bids, or else None."""
        return None

    def get_state(self) -> Any:
        """All that it needs to carry on from this midnight. By default, its attributes."""
        return attributes_of(self)

    def set_state(self, state: Any) -> None:
        """Take back what `get_state` gave."""
        set_attributes(self, state)


def has_hook(strategy: Strategy, hook: str) -> bool:
    return overrides(strategy, Strategy, hook)


def listened_kinds(strategy: Strategy) -> tuple[str, ...]:
    """Its `listens` without repeats. A lone name is taken as meant, though its tuple lacks the comma."""
    listens: Any = strategy.listens
    return (listens,) if isinstance(listens, str) else tuple(dict.fromkeys(listens))
