"""The base of every strategy."""

from collections.abc import Iterable
from typing import Any, ClassVar

from gridbid.agents.view import View
from gridbid.market.bids import Bid

HOOKS = ("day_ahead", "real_time", "react", "settled")
ONCE_A_DAY = 24 * 60


class Strategy:
    """Override any of the four hooks. A scenario's `params` go to `__init__`."""

    slot_minutes: int | None = None
    """How often `real_time` is asked, unless the scenario says. None: in every interval of the market."""
    needs: ClassVar[tuple[str, ...]] = ()
    """What the market must offer, such as "day_ahead" or a reserve product. Without it the run is refused."""

    def day_ahead(self, view: View) -> Iterable[Bid] | None:
        """At 10:00: tomorrow's bids, each with its `hour`. Left out, the agent bids nothing."""
        return None

    def real_time(self, view: View) -> Iterable[Bid] | None:
        """Bids for total output, which stand until the next slot. Left out, the asset follows its award."""
        return None

    def react(self, view: View) -> object:
        """After each price broadcast: the MW to inject in place of the dispatch, or None to keep to it."""
        return None

    def settled(self, view: View) -> None:
        """At midnight, when `view.settlement` holds the day's payments."""

    def get_state(self) -> Any:
        """All that it needs to carry on from this midnight."""
        return dict(vars(self))

    def set_state(self, state: Any) -> None:
        vars(self).update(state)


def has_hook(strategy: Strategy, hook: str) -> bool:
    return getattr(getattr(strategy, hook), "__func__", None) is not getattr(Strategy, hook)
