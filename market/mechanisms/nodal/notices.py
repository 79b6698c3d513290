"""The events that the ISO publishes about an auction's outcome: what ran short, and which lines bind."""

from collections.abc import Sequence

from gridbid.market.clearing.auction import Cleared
from gridbid.market.clearing.balance import BASE_CASE
from gridbid.market.events import ISO
from gridbid.market.operations.scarcity import MIN_SHORTFALL_MW
from gridbid.market.system import System

Binding = set[tuple[int, int]]
"""Binding line limits, each as (line, the line whose loss it guards against)."""


class SystemNotices:
    """The publisher of scarcity and congestion events."""

    def __init__(self, system: System, line_names: Sequence[str]) -> None:
        self._log = system.log
        self._requirements = system.registry.requirements
        self._line_names = line_names

    def publish_scarcity(self, cleared: Cleared, interval: int, cause: int | None, **when: object) -> None:
        """Publish one `scarcity` event for each constraint that gave way."""

        def publish(short: str, mw: float, **where: str) -> None:
            if mw > MIN_SHORTFALL_MW:
                self._log.publish("scarcity", ISO, cause, **when, short=short, mw=mw, **where)

        publish("energy", sum(cleared.shed_mw[interval].tolist()))
        publish("demand", sum(cleared.surplus_mw[interval].tolist()))
        for requirement, mw in zip(
            self._requirements, cleared.reserve_short_mw[interval].tolist(), strict=True
        ):
            publish(requirement.product, mw, area=requirement.area)
        for limit in cleared.limits:
            if limit.interval == interval:
                overload_mw = abs(limit.flow_mw) - limit.limit_mw
                publish("transmission", overload_mw, **self._names(limit.line, limit.lost))

    def publish_congestion(self, cleared: Cleared, before: Binding, cause: int | None) -> Binding:
        """Publish each limit that begins or ceases to bind, and return those that bind now."""
        binding = {(limit.line, limit.lost) for limit in cleared.limits if limit.interval == 0}
        for line, lost in sorted(binding ^ before):
            kind = "congestion_began" if (line, lost) in binding else "congestion_ended"
            self._log.publish(kind, ISO, cause, **self._names(line, lost))
        return binding

    def _names(self, line: int, lost: int) -> dict[str, str]:
        if lost == BASE_CASE:
            return {"line": self._line_names[line]}
        return {"line": self._line_names[line], "lost_line": self._line_names[lost]}
