"""One reading in progress: the options, and what has been inferred so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from gridbid.grid.series.source import SeriesSource
from gridbid.grid.support.errors import InputError


@dataclass
class Reading:
    source: SeriesSource
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source.file}: {message}")


def option(key: str) -> str:
    """An option as a scenario and the command line spell it."""
    return f"`{key}` (--{key.replace('_', '-')})"


def listed(words: Iterable[str], most: int = 20) -> str:
    """The distinct words, quoted so that a terminal shows them as text."""
    distinct = [repr(word[:120]) for word in dict.fromkeys(words)]
    return ", ".join(distinct[:most]) + (f" and {len(distinct) - most} more" if len(distinct) > most else "")
