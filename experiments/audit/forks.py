"""The audit of a forked run, whose setup changes at each fork.

Two setups hold on the day of a change. That day's day-ahead auction was cleared under the old one, and its
real time follows the new one. So a value of that day is wrong only if it is wrong under both. Its settlement
is under the new one alone.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridbid.experiments.audit.reading.files import RunFiles
from gridbid.experiments.audit.reading.run_setup import Setup
from gridbid.grid.quantities import Flags


class SetupHistory:
    """The setups that a run has had: one from before each fork, and the present one."""

    def __init__(self, files: RunFiles, manifest: dict[str, Any]) -> None:
        with files.reporting_damage("its manifest"):
            forks = manifest.get("forks", ())
            self._fork_days = [int(fork["day"]) for fork in forks]
            earlier = [
                (fork["scenario_before"], fork["rules_before"], fork["products_before"]) for fork in forks
            ]
            present = (manifest["scenario"], manifest["rules"], manifest["products"])
        self._setups = [
            Setup(files.before_fork(number), *entries) for number, entries in enumerate(earlier, start=1)
        ]
        self._setups.append(Setup(files, *present))

    def on_day(self, day: int) -> Setup:
        """The setup in force on a day. Days count from 1, and day 0 is the eve of the run."""
        forks_so_far = sum(fork_day <= day for fork_day in self._fork_days)
        return self._setups[forks_so_far]


class _ValueKey(NamedTuple):
    """The identity of one compared value, which is the same under both setups."""

    comparison: str
    occurrence: int
    """Both markets may be compared in the same words, so equal comparisons are numbered."""
    period: int
    subject: str


class ForkDayReview:
    """A filter that keeps only the violations that occur under both setups of a fork's day.

    An agent that the fork added is judged by the new setup alone.
    """

    def __init__(self, new_agents: set[str]) -> None:
        self._new_agents = new_agents
        self._wrong_under_old: set[_ValueKey] = set()
        self._old_occurrences = Counter[str]()
        self._new_occurrences = Counter[str]()

    def note_under_old_setup(self, comparison: str, subjects: Sequence[str], is_wrong: Flags) -> Flags:
        """Remember which values are wrong, and return `is_wrong` unchanged."""
        self._old_occurrences[comparison] += 1
        occurrence = self._old_occurrences[comparison]
        for period, column in np.argwhere(is_wrong).tolist():
            self._wrong_under_old.add(_ValueKey(comparison, occurrence, period, subjects[column]))
        return is_wrong

    def confirm_under_new_setup(self, comparison: str, subjects: Sequence[str], is_wrong: Flags) -> Flags:
        """Clear the flags of the values that were right under the old setup."""
        self._new_occurrences[comparison] += 1
        occurrence = self._new_occurrences[comparison]
        for period, column in np.argwhere(is_wrong).tolist():
            subject = subjects[column]
            was_wrong = _ValueKey(comparison, occurrence, period, subject) in self._wrong_under_old
            is_wrong[period, column] = was_wrong or subject in self._new_agents
        return is_wrong
