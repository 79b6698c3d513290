"""The reader of MATPOWER case files.

`script` parses the MATLAB text, and `tables` names the columns of its matrices. `reader` and `costs` turn
those into a snapshot, to which `assumed` adds what a run through time needs.
"""

from dataclasses import replace
from pathlib import Path

from gridbid.grid.case import Case
from gridbid.grid.cases.matpower.assumed import case_from_snapshot
from gridbid.grid.cases.matpower.reader import read_snapshot

__all__ = ["read_matpower", "read_snapshot"]


def read_matpower(path: Path) -> Case:
    """Read a MATPOWER file as a case that can be run through time."""
    case = case_from_snapshot(read_snapshot(path))
    return replace(case, files=(str(path.resolve()),))
