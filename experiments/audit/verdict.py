"""What an audit found."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from gridbid.experiments.runs.words import Prose, counted, printable


class Check(NamedTuple):
    name: str
    checked: int
    """How many values it compared with what they should be."""
    violations: int


class Violation(NamedTuple):
    check: str
    time: datetime
    subject: str
    """An agent, an account, a bus, a line or a reserve."""
    sentence: str

    def __str__(self) -> str:
        return printable(f"{self.time}  {self.check}  {self.subject}: {self.sentence}")


@dataclass(frozen=True, repr=False)
class Audit(Prose):
    checks: tuple[Check, ...]
    """Those that had anything to check in this run."""
    violations: tuple[Violation, ...]
    """The earliest few. `checks` counts them all."""

    @property
    def passed(self) -> bool:
        return not self.violations

    def __str__(self) -> str:
        checked = sum(check.checked for check in self.checks)
        if self.passed:
            return f"The audit passed: {counted(checked, 'value')} checked, and no violation."
        total = sum(check.violations for check in self.checks)
        heading = f"The audit failed: {counted(total, 'violation')} in {counted(checked, 'value')}."
        heading += f" The first {len(self.violations)}:" if total > len(self.violations) else ""
        return "\n".join([heading, *map(str, self.violations)])
