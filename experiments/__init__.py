"""What a user does: describe a scenario, run it, and read the run."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridbid.experiments.checking.examination import check
    from gridbid.experiments.continuing.forking import fork
    from gridbid.experiments.continuing.resuming import resume
    from gridbid.experiments.running import run
    from gridbid.experiments.runs.folder import Run, open_run
    from gridbid.experiments.scenario import Scenario
    from gridbid.experiments.sweeps.comparing import compare
    from gridbid.experiments.sweeps.folder import open_sweep
    from gridbid.experiments.sweeps.sweeping import sweep

__all__ = ["Run", "Scenario", "check", "compare", "fork", "open_run", "open_sweep", "resume", "run", "sweep"]

# Imported on first use, so that `gridbid --help` is instant and reading a run loads no solver.
_HOMES = {
    "Run": "runs.folder",
    "Scenario": "scenario",
    "open_run": "runs.folder",
    "run": "running",
    "check": "checking.examination",
    "sweep": "sweeps.sweeping",
    "open_sweep": "sweeps.folder",
    "compare": "sweeps.comparing",
    "fork": "continuing.forking",
    "resume": "continuing.resuming",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
