"""As much of the event log as a page can hold."""

import json
from typing import Any

from gridbid.experiments.runs.events import sentence
from gridbid.experiments.runs.folder import RunFolder

MOST_EVENTS = 20_000
MOST_CHARACTERS = 300

# The k-th of n events is kept when k × quota ÷ n passes a whole number, which spaces them evenly.
SAMPLE = f"""
    WITH kept AS (
        SELECT seq FROM events
        QUALIFY (row_number() OVER (PARTITION BY kind ORDER BY seq) * $1)
            % count(*) OVER (PARTITION BY kind) < $1
        ORDER BY seq LIMIT {MOST_EVENTS}
    )
    SELECT seq, strftime(time, '%Y-%m-%d %H:%M:%S'), events.kind, actor, fleet, cause, data
    FROM events SEMI JOIN kept USING (seq) LEFT JOIN agents ON actor = agent ORDER BY seq"""


def event_log(run: RunFolder) -> dict[str, Any]:
    """Rare kinds are kept whole, and the common ones are thinned to one quota."""
    counts = dict(run.database.rows("SELECT kind, count(*) FROM events GROUP BY 1 ORDER BY 1"))
    quota = _quota(list(counts.values()))
    rows = [
        (seq, time, kind, actor, fleet, cause, _shortened(sentence(kind, actor, json.loads(data))))
        for seq, time, kind, actor, fleet, cause, data in run.database.rows(SAMPLE, [quota])
    ]
    thinned = [kind for kind, count in counts.items() if count > quota]
    return {"rows": rows, "total": sum(counts.values()), "thinned": thinned}


def _quota(counts: list[int]) -> int:
    room = MOST_EVENTS
    for done, count in enumerate(sorted(counts)):
        if count > (share := room // (len(counts) - done)):
            return max(share, 1)
        room -= count
    return MOST_EVENTS


def _shortened(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…"
