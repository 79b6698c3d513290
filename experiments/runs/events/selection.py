"""Choosing events from a run's log."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Any, NamedTuple

from gridbid.experiments.runs.events.sentences import SENTENCES
from gridbid.experiments.runs.manifest import REMEDY
from gridbid.experiments.runs.times import day_of, parse_time
from gridbid.grid.support.errors import InputError, suggest

if TYPE_CHECKING:
    from gridbid.experiments.runs.database import Database
    from gridbid.experiments.runs.folder import RunFolder

CHAIN = """
    WITH RECURSIVE links AS MATERIALIZED (SELECT seq, cause FROM events WHERE cause IS NOT NULL),
    causes(seq) AS (SELECT ?::BIGINT UNION SELECT cause FROM causes JOIN links USING (seq)),
    effects(seq) AS (SELECT ?::BIGINT UNION SELECT links.seq FROM effects JOIN links ON cause = effects.seq)
    FROM events WHERE seq IN (FROM causes UNION FROM effects) AND {} ORDER BY seq"""


class Selection(NamedTuple):
    database: Database
    sql: str
    parameters: list[object]


def selection(
    run: RunFolder,
    agent: str | None = None,
    kind: str | Iterable[str] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    chain: int | None = None,
) -> Selection:
    first = datetime.min if since is None else parse_time(since)
    last = datetime.max if until is None else parse_time(until, of_a_bare_date=time.max)
    if first > last:
        raise InputError(f"since ({since}) is later than until ({until}). Swap them.")
    conditions: dict[str, object] = {"time >= ?": first, "time <= ?": last}
    if agent is not None:
        conditions["list_contains(?, actor)"] = _actors(run, agent)
    if kinds := [kind] if isinstance(kind, str) else list(kind or ()):
        conditions["list_contains(?, kind)"] = _known(run, kinds)
    where, parameters = " AND ".join(conditions), list(conditions.values())
    if chain is not None:
        ((events,),) = run.database.rows("SELECT count(*) FROM events")
        if not 0 <= chain < events:
            raise InputError(
                f"{run.path} has no event {chain}. Give the seq of one of its {events:,} events."
            )
        return Selection(run.database, CHAIN.format(where), [chain, chain, *parameters])
    # A day's file ends with the next midnight's settlement, and the first begins on the eve.
    days = day_of(run.manifest, first) - 1, max(day_of(run.manifest, last), 1)
    # The files are in order, and with no sorting the first rows come at once.
    return Selection(run.database.of_days(*days), f"FROM events WHERE {where}", parameters)


def decoded(data: str) -> dict[str, Any]:
    """An event's `data`."""
    with suppress(ValueError, TypeError):
        if isinstance(values := json.loads(data), dict):
            return values
    raise InputError(f"The run is damaged: an event's data cannot be read. {REMEDY}")


def _actors(run: RunFolder, agent: str) -> list[str]:
    """A fleet's name stands for all its members."""
    agents = [*run.database.rows("SELECT agent, fleet FROM agents"), ("iso", "iso")]
    if actors := [name for name, fleet in agents if agent in (name, fleet)]:
        return actors
    choices = (name for names in agents for name in names)
    raise InputError(f"{run.path} has no agent {agent!r}. {suggest(agent, choices)}")


def _known(run: RunFolder, kinds: list[str]) -> list[str]:
    if unknown := [kind for kind in kinds if kind not in SENTENCES]:
        logged = [kind for (kind,) in run.database.rows("SELECT DISTINCT kind FROM events ORDER BY kind")]
        for kind in unknown:
            if kind not in logged:
                choices = sorted({*SENTENCES, *logged})
                raise InputError(f"{run.path} has no events of kind {kind!r}. {suggest(kind, choices)}")
    return kinds
