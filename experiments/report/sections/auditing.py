"""An audit of as many of a run's first days as take a few seconds."""

from typing import NamedTuple

from gridbid.experiments.audit import Audit, audit
from gridbid.experiments.runs.folder import RunFolder

MOST_DAYS = 31
MOST_VALUES = 300_000  # intervals × (agents + buses + lines), which is over a week of the built-in scenario

SIZE = "SELECT (SELECT count(*) FROM agents) + (SELECT count(*) FROM buses) + (SELECT count(*) FROM lines)"


class AuditedDays(NamedTuple):
    days: int
    verdict: Audit


def audit_first_days(run: RunFolder) -> AuditedDays:
    values_a_day = (
        run.database.rows(SIZE)[0][0] * 1440 // run.manifest["scenario"]["market"]["real_time_minutes"]
    )
    days = min(run.manifest["days_completed"], MOST_DAYS, max(MOST_VALUES // max(values_a_day, 1), 1))
    return AuditedDays(days, audit(run.path, run.manifest | {"days_completed": days}))
