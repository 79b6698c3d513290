"""Opening a run or a sweep for a command, with a note if it is unfinished."""

from pathlib import Path
from typing import TYPE_CHECKING

from gridbid.experiments.cli.progress import print_message

if TYPE_CHECKING:
    from gridbid.experiments import Run
    from gridbid.experiments.sweeps.folder import Sweep


def open_run_with_note(folder: Path) -> "Run":
    """Open a run, and say on standard error if it is unfinished."""
    from gridbid.experiments import open_run

    run = open_run(folder)
    status = run.manifest["status"]
    if status != "complete":
        done = run.manifest["days_completed"]
        days = run.manifest["scenario"]["days"]
        print_message("Note", f"this run's status is {status!r}. It has {done} of its {days} days.")
    return run


def open_sweep_with_note(folder: Path) -> "Sweep":
    """Open a sweep, and say on standard error if it is unfinished."""
    from gridbid.experiments import open_sweep

    sweep = open_sweep(folder)
    done = len(sweep.complete)
    runs = len(sweep.plan.runs())
    if done < runs:
        print_message("Note", f"this sweep has {done} of its {runs} runs. The table runs says which.")
    return sweep
