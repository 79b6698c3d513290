"""A fork has had several settings, and on the day of a change two of them hold.

That day's auction was cleared under the old one, and its real time follows the new. So a value of that day
is wrong if it is wrong under both.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gridbid.experiments.audit.reading.files import Files
from gridbid.experiments.audit.reading.setting import Setting
from gridbid.grid.quantities import Flags


class Settings:
    def __init__(self, files: Files, manifest: dict[str, Any]) -> None:
        with files.trusting("its manifest"):
            forks = manifest.get("forks", ())
            self._days = [int(fork["day"]) for fork in forks]
            earlier = [fork["scenario_before"] for fork in forks]
        self._all = [Setting(files.before_fork(each + 1), x) for each, x in enumerate(earlier)]
        self._all.append(Setting(files, manifest["scenario"]))

    def on(self, day: int) -> Setting:
        """Days count from 1, and day 0 is the eve."""
        return self._all[sum(first <= day for first in self._days)]


class SecondOpinion:
    """It notes what is wrong under the old setting, and then upholds only that. Newcomers have no excuse."""

    def __init__(self, newcomers: set[str]) -> None:
        self._newcomers = newcomers
        self._wrong: set[tuple[str, int, int, str]] = set()
        # Both markets may be compared in the same words, so comparisons are told apart by their turn.
        self._noted, self._judged = Counter[str](), Counter[str]()

    def note(self, comparison: str, subjects: Sequence[str], is_wrong: Flags) -> Flags:
        self._noted[comparison] += 1
        turn = self._noted[comparison]
        self._wrong |= {(comparison, turn, at, subjects[each]) for at, each in np.argwhere(is_wrong).tolist()}
        return is_wrong

    def uphold(self, comparison: str, subjects: Sequence[str], is_wrong: Flags) -> Flags:
        self._judged[comparison] += 1
        for at, each in np.argwhere(is_wrong).tolist():
            was_wrong = (comparison, self._judged[comparison], at, subjects[each]) in self._wrong
            is_wrong[at, each] = was_wrong or subjects[each] in self._newcomers
        return is_wrong
