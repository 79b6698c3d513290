"""What the ISO logs about an auction's outcome: what ran short, and which lines bind."""

from collections.abc import Sequence

from gridbid.market.clearing.auction import Cleared, Requirement
from gridbid.market.clearing.balance import INTACT
from gridbid.market.nodal.scarcity import NOTICEABLE_MW
from gridbid.market.tables import ISO, Log

Binding = set[tuple[int, int]]  # line, lost line


class Notices:
    def __init__(self, log: Log, needs: Sequence[Requirement], line_names: Sequence[str]) -> None:
        self._log, self._needs, self._line_names = log, needs, line_names

    def of_shortfalls(self, cleared: Cleared, interval: int, cause: int | None, **when: object) -> None:
        """One `scarcity` event for each thing that gave way."""

        def note(short: str, mw: float, **where: str) -> None:
            if mw > NOTICEABLE_MW:
                self._log.emit("scarcity", ISO, cause, **when, short=short, mw=mw, **where)

        note("energy", sum(cleared.shed_mw[interval].tolist()))
        note("demand", sum(cleared.surplus_mw[interval].tolist()))
        for need, mw in zip(self._needs, cleared.reserve_short_mw[interval].tolist(), strict=True):
            note(need.product, mw, area=need.area)
        for limit in cleared.limits:
            if limit.interval == interval:
                note(
                    "transmission", abs(limit.flow_mw) - limit.limit_mw, **self._named(limit.line, limit.lost)
                )

    def of_congestion(self, cleared: Cleared, before: Binding, cause: int | None) -> Binding:
        """Each limit that begins or ceases to bind. Gives those that bind now."""
        binding = {(limit.line, limit.lost) for limit in cleared.limits if limit.interval == 0}
        for limit in sorted(binding ^ before):
            kind = "congestion_began" if limit in binding else "congestion_ended"
            self._log.emit(kind, ISO, cause, **self._named(*limit))
        return binding

    def _named(self, line: int, lost: int) -> dict[str, str]:
        names = self._line_names
        return {"line": names[line]} if lost == INTACT else {"line": names[line], "lost_line": names[lost]}
