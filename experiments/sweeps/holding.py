"""Taking a folder for a sweep, without mixing it with anything that is there."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from gridbid.experiments.runs.layout import SWEEP
from gridbid.experiments.sweeps.plan import RUNS, Plan, is_complete
from gridbid.grid.support.errors import InputError

LOCK, UNFINISHED = "sweep.lock", "unfinished"


def refuse_if_taken(folder: Path) -> None:
    try:
        names = {each.name for each in folder.iterdir()} if folder.exists() else set()
    except OSError as error:
        raise InputError(f"{folder} cannot be used ({error.strerror}). Write elsewhere.") from None
    if SWEEP not in names and names - {LOCK, f"{SWEEP}.part"}:
        raise InputError(f"{folder} already exists, and is not a sweep. Delete it, or write elsewhere.")


@contextmanager
def holding(folder: Path, plan: Plan) -> Iterator[None]:
    """The folder, for this process alone, with `plan` in place of any that it extends."""
    lock = filelock.FileLock(folder / LOCK, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"Another process is sweeping into {folder}. Wait for it, or stop it.") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}). Write elsewhere.") from None
    try:
        known = Plan.read(folder) if (folder / SWEEP).exists() else None
        if known:
            plan.take_over(known, folder)
        kept = {name for name in known.runs() if is_complete(folder, name)} if known else set()
        for name in plan.runs():
            if name not in kept and (folder / RUNS / name).exists():
                raise InputError(f"{folder / RUNS / name} is not as this sweep left it. Move or delete it.")
        plan.write(folder)
        (folder / RUNS).mkdir(exist_ok=True)
        shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
        yield
    finally:
        shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
        lock.release()
