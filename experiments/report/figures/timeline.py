"""A stretch of a run in equal steps, few enough to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any, Self

import numpy as np

from gridbid.experiments.runs.folder import RunFolder
from gridbid.experiments.runs.times import parse_time
from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError

MOST_STEPS = 2200  # a week of five minutes, or a quarter of hours
# None lies between an hour and a day, since it would alias the daily cycle.
STEP_NAMES = {5: "5 minutes", 15: "15 minutes", 60: "hour", 1440: "day", 10080: "week"}
HOUR = timedelta(hours=1)

When = str | datetime | None


@dataclass(frozen=True)
class Timeline:
    run: RunFolder
    start: datetime
    end: datetime
    step_minutes: int

    @classmethod
    def of(cls, run: RunFolder, since: When = None, until: When = None, most_steps: int = MOST_STEPS) -> Self:
        """The whole hours of the completed days that `since` to `until` touches."""
        first = datetime.fromisoformat(run.manifest["scenario"]["start"])
        last = first + timedelta(days=run.manifest["days_completed"])
        if first == last:
            raise InputError(f"{run.path} has no completed day, so there is nothing to draw yet.")
        start = first if since is None else max(first, parse_time(since))
        end = last if until is None else min(last, parse_time(until, time.max))
        if start >= end:
            raise InputError(f"{run.path} covers {first} to {last}. Choose a time or a span within that.")
        start, end = first + (start - first) // HOUR * HOUR, last - (last - end) // HOUR * HOUR
        least = max(_interval_minutes(run), (end - start) / timedelta(minutes=most_steps))
        return cls(run, start, end, min((x for x in STEP_NAMES if x >= least), default=max(STEP_NAMES)))

    @property
    def step(self) -> timedelta:
        return timedelta(minutes=self.step_minutes)

    @property
    def steps(self) -> int:
        return math.ceil((self.end - self.start) / self.step)

    @property
    def interval_minutes(self) -> int:
        return _interval_minutes(self.run)

    @property
    def averaging(self) -> str:
        """A sentence for a caption, if a step is more than one interval."""
        is_averaged = self.step_minutes > self.interval_minutes
        return f"Means over each {STEP_NAMES[self.step_minutes]}." if is_averaged else ""

    def gather(
        self, aggregates: str, source: str, parameters: Sequence[object] = (), hourly: bool = False
    ) -> dict[Any, Floats]:
        """By the `key` of the query `source`, [aggregate, step], with NaN where it has no row.

        In `aggregates`, `periods` is how many intervals the step holds, or hours if the rows are `hourly`.
        """
        minutes = 60 if hourly else self.interval_minutes
        step_minutes = max(self.step_minutes, minutes)
        length = (self.end - self.start) // timedelta(minutes=1)
        frame = self.run.query(
            f"""SELECT key, step, least({step_minutes}, {length} - step * {step_minutes}) / {minutes}
                AS periods, {aggregates}
            FROM (SELECT *, date_diff('minute', ?, time) // {step_minutes} AS step FROM ({source}))
            WHERE time >= ? AND time < ? GROUP BY key, step""",
            [self.start, *parameters, self.start, self.end],
        )
        position, keys = frame["key"].factorize(sort=True)
        values = frame.iloc[:, 3:].to_numpy(float, na_value=np.nan)
        spread = np.full((len(keys), values.shape[1], math.ceil(length / step_minutes)), np.nan)
        spread[position, :, frame["step"].to_numpy()] = values
        return dict(zip(keys, spread.repeat(step_minutes // self.step_minutes, axis=2), strict=True))


def _interval_minutes(run: RunFolder) -> int:
    return int(run.manifest["scenario"]["market"]["real_time_minutes"])
