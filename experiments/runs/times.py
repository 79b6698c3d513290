"""Times as users give them, and the days of a run that they fall in."""

import re
from datetime import date, datetime, time
from typing import Any

from gridbid.grid.support.errors import InputError


def parse_time(given: str | date, of_a_bare_date: time = time.min) -> datetime:
    text = re.sub(r"[ T]+(\d:)", r" 0\1", str(given).strip())
    try:
        parsed = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{given!r} is not a time. Write it as 2020-07-06 18:05.") from None
    if parsed.tzinfo:
        raise InputError(
            f"{given!r} has a zone, but a run keeps the market's standard time. Leave the zone out."
        )
    return datetime.combine(parsed, of_a_bare_date) if len(text) <= len("2020-07-06") else parsed


def day_of(manifest: dict[str, Any], when: datetime) -> int:
    """Counted from 1."""
    return (when.date() - date.fromisoformat(manifest["scenario"]["start"])).days + 1
