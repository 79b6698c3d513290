"""The report's audit, which covers as many of the first days as can be checked in a few seconds."""

from typing import NamedTuple

from gridbid.experiments.audit import Audit, audit
from gridbid.experiments.runs.folder import RunFolder

MAX_DAYS = 31
MAX_VALUES = 300_000  # intervals × (agents + buses + lines), which is over a week of the built-in scenario

SIZE = "SELECT (SELECT count(*) FROM agents) + (SELECT count(*) FROM buses) + (SELECT count(*) FROM lines)"


class AuditedDays(NamedTuple):
    """The audit of a run's first `days` days."""

    days: int
    verdict: Audit


def audit_first_days(run: RunFolder) -> AuditedDays:
    ((values_per_interval,),) = run.database.rows(SIZE)
    interval_minutes = run.manifest["scenario"]["market"]["real_time_minutes"]
    values_per_day = values_per_interval * 1440 // interval_minutes
    affordable_days = max(MAX_VALUES // max(values_per_day, 1), 1)
    days = min(run.manifest["days_completed"], MAX_DAYS, affordable_days)
    return AuditedDays(days=days, verdict=audit(run.path, run.manifest | {"days_completed": days}))
