"""Choosing events from a run's log."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, datetime
from typing import TYPE_CHECKING

from gridbid.grid.errors import InputError, suggest

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import Run


def selection(
    run: Run,
    agent: str | None,
    kind: str | Iterable[str] | None,
    since: str | datetime | None,
    until: str | datetime | None,
) -> tuple[str, list[object]]:
    """A query and its parameters. A fleet's name stands for all its members."""
    conditions: dict[str, object] = {}
    if agent is not None:
        agents = run.database.rows("SELECT agent, fleet FROM agents")
        actors = [name for name, fleet in [*agents, ("iso", "iso")] if agent in (name, fleet)]
        if not actors:
            raise InputError(
                f"{run.path} has no agent {agent!r}. {suggest(agent, [name for name, _ in agents])}"
            )
        conditions["actor IN (SELECT unnest(?))"] = actors
    if kind:
        conditions["kind IN (SELECT unnest(?))"] = [kind] if isinstance(kind, str) else list(kind)
    if since is not None:
        conditions["time >= ?"] = parse_time(since)
    if until is not None:
        conditions["time <= ?"] = parse_time(until)
    return f"FROM events WHERE {' AND '.join(conditions) or 'true'} ORDER BY seq", list(conditions.values())


def parse_time(time: str | date) -> datetime:
    try:
        parsed = datetime.fromisoformat(str(time).strip())
    except ValueError:
        raise InputError(f"{time!r} is not a time. Write it as 2020-07-06 18:05.") from None
    if parsed.tzinfo:
        raise InputError(
            f"{time!r} has a zone, but a run keeps the market's standard time. Leave the zone out."
        )
    return parsed
