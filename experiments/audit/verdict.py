"""The result of an audit, as a user receives it."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from gridbid.experiments.runs.words import Prose, counted, printable


class Check(NamedTuple):
    """The counts of one named check, over the whole run."""

    name: str
    checked: int
    """How many values it compared with what they should be."""
    violations: int


class Violation(NamedTuple):
    """One recorded value that is not what it should be."""

    check: str
    time: datetime
    subject: str
    """An agent, an account, a bus, a line or a reserve."""
    sentence: str

    def __str__(self) -> str:
        return printable(f"{self.time}  {self.check}  {self.subject}: {self.sentence}")


@dataclass(frozen=True, repr=False)
class Audit(Prose):
    """The result of auditing a run: the counts of each check, and the earliest violations."""

    checks: tuple[Check, ...]
    """The checks that had anything to check in this run."""
    violations: tuple[Violation, ...]
    """The earliest few. `checks` counts them all."""
    notes: tuple[str, ...] = ()
    """What was taken as recorded: one note for each rule that is not built in."""

    @property
    def passed(self) -> bool:
        return not self.violations

    def __str__(self) -> str:
        return "\n".join([self._outcome(), *self.notes])

    def _outcome(self) -> str:
        checked = sum(check.checked for check in self.checks)
        if self.passed:
            return f"The audit passed: {counted(checked, 'value')} checked, and no violation."
        total = sum(check.violations for check in self.checks)
        heading = f"The audit failed: {counted(total, 'violation')} in {counted(checked, 'value')}."
        if total > len(self.violations):
            heading += f" The first {len(self.violations)}:"
        return "\n".join([heading, *map(str, self.violations)])
