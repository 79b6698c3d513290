"""How a battery was used and, on a tape, how that compares with perfect foresight."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from gridbid.experiments.runs.folder import Run


class StorageResult(NamedTuple):
    name: str
    cycles: float
    wear_cost: float
    best_profit: float | None
    captured_share: float | None


def storage_results(run: Run) -> Iterator[StorageResult]:
    yield from ()
