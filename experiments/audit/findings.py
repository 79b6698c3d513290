"""Comparing what is recorded with what is expected, and keeping the count and the first violations."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from gridbid.experiments.audit.verdict import Audit, Check, Violation
from gridbid.grid.quantities import DAY_S, Flags, Floats

MOST_NAMED = 20
TOLERANCE = 1e-5  # of a MW, a MWh, a $/MWh or a dollar: a hundred times the solver's own
RELATIVE_TOLERANCE = 1e-9


class Findings:
    """Values run [period, subject], in equal periods of the day that begins at `midnight`."""

    def __init__(self, midnight: datetime) -> None:
        self.midnight = midnight
        self._checked, self._failed = Counter[str](), Counter[str]()
        self._first: list[Violation] = []
        self.review: Callable[[str, Sequence[str], Flags], Flags] | None = None
        """On the day of a fork: which values of a comparison are wrong after all."""

    def equal(
        self,
        check: str,
        what: str,
        subjects: Sequence[str],
        value: Floats,
        expected: ArrayLike,
        where: ArrayLike = True,
    ) -> None:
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
        """A value or a limit that is not a number is a violation too."""
        slack = TOLERANCE + RELATIVE_TOLERANCE * np.abs(np.where(np.isfinite(value), value, 0.0))
        least, most, applies = (np.broadcast_to(each, value.shape) for each in (low, high, where))
        is_wrong = ~((value + slack >= least) & (value - slack <= most)) & applies
        is_wrong = self.review(what, subjects, is_wrong) if self.review else is_wrong
        self.count(check, np.count_nonzero(applies), np.count_nonzero(is_wrong))
        for place in np.flatnonzero(is_wrong)[:MOST_NAMED].tolist():
            at = divmod(place, value.shape[1])
            sentence = f"{what} is {value[at]:.10g}, but should be {_wanted(value[at], least[at], most[at])}."
            self.name(check, at[0] * DAY_S // len(value), subjects[at[1]], sentence)

    def require(self, check: str, sentence: str, subjects: Sequence[str], holds: ArrayLike) -> None:
        is_wrong = ~np.asarray(holds, dtype=bool)
        is_wrong = self.review(sentence, subjects, is_wrong) if self.review else is_wrong
        self.count(check, is_wrong.size, np.count_nonzero(is_wrong))
        for period, subject in np.argwhere(is_wrong)[:MOST_NAMED].tolist():
            self.name(check, period * DAY_S // len(is_wrong), subjects[subject], sentence)

    def row(self, check: str, second: int, subject: str, sentence: str, holds: object) -> None:
        """Of one row of a sparse table."""
        if self.review:
            holds = not self.review(f"{check} {second} {subject}", [subject], np.array([[not holds]])).item()
        self.count(check, 1, not holds)
        if not holds:
            self.name(check, second, subject, sentence)

    def count(self, check: str, checked: int | np.intp, failed: int | np.intp) -> None:
        self._checked[check] += int(checked)
        self._failed[check] += int(failed)

    def name(self, check: str, second: int, subject: str, sentence: str) -> None:
        time = self.midnight + timedelta(seconds=int(second))
        self._first.append(Violation(check, time, subject, sentence))
        self._first = sorted(self._first, key=lambda violation: violation.time)[:MOST_NAMED]

    def verdict(self) -> Audit:
        checks = (Check(name, count, self._failed[name]) for name, count in self._checked.items() if count)
        return Audit(tuple(checks), tuple(self._first))


def is_close(value: float, expected: float) -> bool:
    return abs(value - expected) <= TOLERANCE + RELATIVE_TOLERANCE * abs(expected)


def _wanted(value: float, low: float, high: float) -> str:
    if low == high:
        return f"{low + 0.0:.10g}"
    return f"at least {low + 0.0:.10g}" if value < low else f"at most {high + 0.0:.10g}"
