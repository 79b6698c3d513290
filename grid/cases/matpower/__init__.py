"""MATPOWER case files."""

from dataclasses import replace
from pathlib import Path

from gridbid.grid.case import Case
from gridbid.grid.cases.matpower.assumed import through_time
from gridbid.grid.cases.matpower.reader import read_snapshot

__all__ = ["read_matpower", "read_snapshot"]


def read_matpower(path: Path) -> Case:
    return replace(through_time(read_snapshot(path)), files=(str(path.resolve()),))
