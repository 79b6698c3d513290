"""A series as read, and its values on a market's clock."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridbid.grid.quantities import DAY_S, HOUR_S, Floats, Ints
from gridbid.grid.series.cells.stamps import EPOCH, moment, spell
from gridbid.grid.support.errors import InputError

LONGEST_FILLED_S = 3 * HOUR_S
GAPS_LISTED = 3


class Gap(NamedTuple):
    """A stretch without values, on the clock of `Series.times`."""

    start: datetime
    end: datetime


@dataclass(frozen=True, eq=False)
class Series:
    """Values that each hold for an interval. Intervals are in order and do not overlap."""

    name: str
    times: NDArray[np.datetime64]  # starts: UTC if `zone` is known, else on the market's clock
    durations_s: Ints
    values: Floats
    step_s: int  # the commonest duration
    zone: str | None
    utc_offset_s: int  # the market's clock less the clock of `times`
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    files: tuple[Path, ...]

    @property
    def gaps(self) -> list[Gap]:
        starts, ends = (edge - self.utc_offset_s for edge in self._market_edges())
        return [Gap(moment(ends[i]), moment(starts[i + 1])) for i in np.flatnonzero(starts[1:] > ends[:-1])]

    @property
    def first_day(self) -> date:
        """The first whole day on the market's clock."""
        return self._whole_days()[0]

    @property
    def last_day(self) -> date:
        """The last whole day on the market's clock."""
        return self._whole_days()[1]

    def on_clock(self, start: date, days: int, step_s: int) -> tuple[Floats, list[str]]:
        """The time-weighted mean over each step of `days` days from `start`, and warnings for the user.

        A short gap holds the value before it: interpolating would leak a later price into a backtest.
        """
        if days < 1 or step_s < 1 or DAY_S % step_s:
            raise ValueError("days must be positive, and step_s must divide a day")
        begin_s = (start.toordinal() - EPOCH.toordinal()) * DAY_S
        end_s = begin_s + days * DAY_S
        starts, ends = self._market_edges()
        if max(starts[0] - begin_s, end_s - ends[-1]) > LONGEST_FILLED_S:
            raise self._too_short(f"does not cover {days} day(s) from {start}. Change `start` or `days`")
        filled = self._check_gaps(begin_s, end_s)
        steps = np.arange(begin_s, end_s + 1, step_s)
        cuts = np.union1d(steps, starts[(starts > begin_s) & (starts < end_s)])
        held = self.values[np.maximum(np.searchsorted(starts, cuts[:-1], side="right") - 1, 0)]
        means = np.add.reduceat(held * (np.diff(cuts) / step_s), np.searchsorted(cuts, steps[:-1]))
        return means, [f"{self.name}: {warning}" for warning in (*self.warnings, *filled)]

    def _market_edges(self) -> tuple[Ints, Ints]:
        starts = self.times.astype(np.intp) + self.utc_offset_s
        return starts, starts + self.durations_s

    def _whole_days(self) -> tuple[date, date]:
        # A day may lack an hour at the data's edge, as the last day of a file in summer time does.
        starts, ends = self._market_edges()
        first = moment(starts[0] - HOUR_S - 1).date() + timedelta(days=1)
        last = moment(ends[-1] + HOUR_S).date() - timedelta(days=1)
        if last < first:
            raise self._too_short("holds no whole day. Check `timezone`")
        return first, last

    def _too_short(self, problem: str) -> InputError:
        starts, ends = self._market_edges()
        span = f"from {spell(starts[0])} to {spell(ends[-1])} on the market's clock"
        return InputError(f"{self.name}: the data run {span}, which {problem}, or add data.")

    def _check_gaps(self, begin_s: int, end_s: int) -> list[str]:
        starts, ends = self._market_edges()
        opens, closes = np.append(begin_s, ends), np.append(starts, end_s)
        inside = np.minimum(closes, end_s) > np.maximum(opens, begin_s)
        opens, closes = opens[inside], closes[inside]
        if (long := np.flatnonzero(closes - opens > LONGEST_FILLED_S)).size:
            raise InputError(
                f"{self.name}: no values from {spell(opens[long[0]])} to {spell(closes[long[0]])} on the "
                f"market's clock, and only gaps of up to {LONGEST_FILLED_S // HOUR_S} hours are filled. "
                "Fill it in the file, or choose a period without it."
            )
        if not opens.size:
            return []
        spans = [f"{spell(a)} to {spell(b)}" for a, b in zip(opens[:GAPS_LISTED], closes, strict=False)]
        more = ", ..." if opens.size > GAPS_LISTED else ""
        return [f"Filled {opens.size} short gap(s) with the adjoining value: {', '.join(spans)}{more}."]
