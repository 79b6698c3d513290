"""The report's event log: as much of it as a page can hold."""

import json
from typing import NamedTuple

from gridbid.experiments.runs.events import sentence
from gridbid.experiments.runs.folder import RunFolder

MAX_EVENTS = 20_000
MAX_CHARACTERS = 300

# The k-th of n events is kept when k × quota ÷ n passes a whole number, which spaces them evenly.
SAMPLE = f"""
    WITH kept AS (
        SELECT seq FROM events
        QUALIFY (row_number() OVER (PARTITION BY kind ORDER BY seq) * $1)
            % count(*) OVER (PARTITION BY kind) < $1
        ORDER BY seq LIMIT {MAX_EVENTS}
    )
    SELECT seq, strftime(time, '%Y-%m-%d %H:%M:%S'), events.kind, actor, fleet, cause, data
    FROM events SEMI JOIN kept USING (seq) LEFT JOIN agents ON actor = agent ORDER BY seq"""


class LogRow(NamedTuple):
    """An event as events.js reads it, by position."""

    seq: int
    time: str
    kind: str
    actor: str
    fleet: str | None
    cause: int | None
    sentence: str
    recipients: list[str]
    """For a message: the agent or fleet that it was sent to, and then that agent's fleet."""


class EventLog(NamedTuple):
    """A sample of the `total` events of a run, and the kinds of which it has only some."""

    rows: list[LogRow]
    total: int
    thinned: list[str]


def event_log(run: RunFolder) -> EventLog:
    """Sample the log. Rare kinds are kept whole, and the common ones are thinned to one quota."""
    counts = dict(run.database.rows("SELECT kind, count(*) FROM events GROUP BY 1 ORDER BY 1"))
    quota = _quota(list(counts.values()))
    fleets = dict(run.database.rows("SELECT agent, fleet FROM agents")) if "message" in counts else {}
    rows = []
    for seq, time, kind, actor, fleet, cause, data in run.database.rows(SAMPLE, [quota]):
        values = json.loads(data)
        recipient = values.get("to") if kind == "message" else None
        row = LogRow(
            seq=seq,
            time=time,
            kind=kind,
            actor=actor,
            fleet=fleet,
            cause=cause,
            sentence=_shortened(sentence(kind, actor, values)),
            recipients=[recipient, fleets.get(recipient, recipient)] if isinstance(recipient, str) else [],
        )
        rows.append(row)
    thinned = [kind for kind, count in counts.items() if count > quota]
    return EventLog(rows=rows, total=sum(counts.values()), thinned=thinned)


def _quota(counts: list[int]) -> int:
    """The most events of one kind to keep: an equal share of the room that the rarer kinds leave."""
    room = MAX_EVENTS
    for kinds_done, count in enumerate(sorted(counts)):
        equal_share = room // (len(counts) - kinds_done)
        if count > equal_share:
            return max(equal_share, 1)
        room -= count
    return MAX_EVENTS


def _shortened(text: str) -> str:
    return text if len(text) <= MAX_CHARACTERS else text[: MAX_CHARACTERS - 1] + "…"
