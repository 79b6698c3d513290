"""A claim: what a paper says, what we measure, and whether that is as expected."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Claim:
    id: str
    about: str
    paper: float | str | None
    measured: float | str
    tolerance: float | str | None
    holds: bool | None
    """Against `expected`. None for a finding with no expected value."""
    expected: float | str | None = None
    """What a correct implementation gives, where that is not the paper's own value."""
    note: str = ""
    """Why the paper's value does not reproduce, if it does not."""

    @classmethod
    def near(
        cls,
        id: str,
        about: str,
        paper: float | str | None,
        measured: float,
        expected: float,
        tolerance: float,
        note: str = "",
    ) -> Self:
        holds = bool(abs(measured - expected) <= tolerance)
        return cls(id, about, paper, float(measured), tolerance, holds, expected, note)


class Estimate(NamedTuple):
    mean: float
    half_width: float
    """Of the 95 % confidence interval, by Student's t."""

    @classmethod
    def of(cls, sample: ArrayLike) -> Self:
        from scipy import stats

        values = np.asarray(sample, dtype=float)
        error = values.std(ddof=1) / np.sqrt(len(values))
        return cls(float(values.mean()), float(stats.t.ppf(0.975, len(values) - 1) * error))
