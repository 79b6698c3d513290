"""The comparison of recorded values with expected ones, and the tally of its results."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridbid.grid.quantities import DAY_S, Flags, Floats

MAX_LISTED = 20  # violations that are described; all are counted
TOLERANCE = 1e-5  # of a MW, a MWh, a $/MWh or a dollar: a hundred times the solver's own
RELATIVE_TOLERANCE = 1e-9


class Failure(NamedTuple):
    """One failed comparison, described for the user."""

    check: str
    time: datetime
    subject: str
    sentence: str


class Findings:
    """The tally of an audit: how many values each check compared and failed, and the earliest failures.

    Compared arrays are [period, subject], in equal periods of the day that begins at `midnight`.
    `what` names the value, and begins the sentence that describes a failure.
    """

    def __init__(self, midnight: datetime) -> None:
        self.midnight = midnight
        self.checked = Counter[str]()
        self.failed = Counter[str]()
        self.earliest: list[Failure] = []
        self.review: Callable[[str, Sequence[str], Flags], Flags] | None = None
        """On the day of a fork, a filter that decides which failures of a comparison count."""

    def equal(
        self,
        check: str,
        what: str,
        subjects: Sequence[str],
        value: Floats,
        expected: ArrayLike,
        where: ArrayLike = True,
    ) -> None:
        """Check that each value is the expected one, within the tolerance."""
        self.within(check, what, subjects, value, expected, expected, where)

    def within(
        self,
        check: str,
        what: str,
        subjects: Sequence[str],
        value: Floats,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> None:
        """Check that each value lies within its limits. A value or a limit that is NaN fails too."""
        finite_value = np.where(np.isfinite(value), value, 0.0)
        slack = TOLERANCE + RELATIVE_TOLERANCE * np.abs(finite_value)
        lows = np.broadcast_to(low, value.shape)
        highs = np.broadcast_to(high, value.shape)
        applies = np.broadcast_to(where, value.shape)
        is_inside = (value + slack >= lows) & (value - slack <= highs)
        is_wrong = ~is_inside & applies
        if self.review:
            is_wrong = self.review(what, subjects, is_wrong)
        self.count(check, np.count_nonzero(applies), np.count_nonzero(is_wrong))
        for cell in np.flatnonzero(is_wrong)[:MAX_LISTED].tolist():
            period, column = divmod(cell, value.shape[1])
            recorded = value[period, column]
            wanted = _describe_limit(recorded, lows[period, column], highs[period, column])
            sentence = f"{what} is {recorded:.10g}, but should be {wanted}."
            self.describe(check, period * DAY_S // len(value), subjects[column], sentence)

    def require(self, check: str, sentence: str, subjects: Sequence[str], holds: ArrayLike) -> None:
        """Check that a condition holds for each period and subject."""
        is_wrong = ~np.asarray(holds, dtype=bool)
        if self.review:
            is_wrong = self.review(sentence, subjects, is_wrong)
        self.count(check, is_wrong.size, np.count_nonzero(is_wrong))
        for period, column in np.argwhere(is_wrong)[:MAX_LISTED].tolist():
            self.describe(check, period * DAY_S // len(is_wrong), subjects[column], sentence)

    def require_row(self, check: str, second: int, subject: str, sentence: str, holds: object) -> None:
        """Check that a condition holds for one row of a sparse table."""
        is_wrong = not holds
        if self.review:
            comparison = f"{check} {second} {subject}"
            is_wrong = self.review(comparison, [subject], np.array([[is_wrong]])).item()
        self.count(check, 1, is_wrong)
        if is_wrong:
            self.describe(check, second, subject, sentence)

    def count(self, check: str, checked: int | np.intp, failed: int | np.intp) -> None:
        self.checked[check] += int(checked)
        self.failed[check] += int(failed)

    def describe(self, check: str, second: int, subject: str, sentence: str) -> None:
        """Keep the description of a failure if it is among the earliest. This does not count it."""
        time = self.midnight + timedelta(seconds=int(second))
        self.earliest.append(Failure(check=check, time=time, subject=subject, sentence=sentence))
        self.earliest.sort(key=lambda failure: failure.time)
        del self.earliest[MAX_LISTED:]


def is_close(value: float, expected: float) -> bool:
    return abs(value - expected) <= TOLERANCE + RELATIVE_TOLERANCE * abs(expected)


def _describe_limit(value: float, low: float, high: float) -> str:
    # Adding zero turns -0 into 0.
    if low == high:
        return f"{low + 0.0:.10g}"
    if value < low:
        return f"at least {low + 0.0:.10g}"
    return f"at most {high + 0.0:.10g}"
