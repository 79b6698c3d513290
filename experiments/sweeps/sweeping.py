"""Running every variant of a scenario on every seed."""

import shutil
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from gridbid.experiments.scenario import Scenario
from gridbid.experiments.sweeps.checking import checked
from gridbid.experiments.sweeps.folder import Sweep
from gridbid.experiments.sweeps.holding import UNFINISHED, holding, refuse_if_taken
from gridbid.experiments.sweeps.plan import RUNS, Plan, is_complete
from gridbid.experiments.sweeps.variants import combinations
from gridbid.experiments.sweeps.workers import cluster, travel
from gridbid.experiments.sweeps.workers.jobs import Job, run_here
from gridbid.experiments.sweeps.workers.processes import Processes, cores
from gridbid.grid.support.errors import InputError

MOST_JOBS = 1024


class Watcher:
    """Is told how a sweep goes. This one passes on what went wrong, as warnings."""

    def warn(self, text: str) -> None:
        warnings.warn(text, RuntimeWarning, stacklevel=2)

    def count(self, finished: int, runs: int) -> None:
        """Before the first run that is missing, and after each."""


def sweep(
    scenario: Scenario | str | Path | None,
    out: str | Path,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seeds: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    watcher: Watcher | None = None,
) -> Sweep:
    """Run each combination of the values in `vary`, by dotted key, on `seeds` seeds from the scenario's own.

    It uses `jobs` processes, by default one a core, or the Dask cluster at `scheduler`. Runs that `out`
    already has are kept. One that fails is in the result's `failures`, and does not stop the others.
    """
    _check_workers(jobs, scheduler)
    base = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
    choices, folder, watcher = combinations(vary or {}, seeds), Path(out), watcher or Watcher()
    refuse_if_taken(folder)
    with ExitStack() as stack:
        processes = stack.enter_context(closing(Processes(1 if scheduler else jobs or cores())))
        variants, work = checked(base, choices, processes)
        for text in dict.fromkeys(text for _, needs in work for text in needs.warnings):
            watcher.warn(text)
        if scheduler:
            processes.close()
            for _, needs in work:
                travel.refuse_if_too_large(needs)
            client = stack.enter_context(cluster.connected(scheduler, watcher.warn))
        plan = Plan(seeds=list(range(base.seed, base.seed + seeds)), variants=variants)
        stack.enter_context(holding(folder, plan))
        work_of = {variant.number: each for variant, each in zip(plan.variants, work, strict=True)}
        missing = {
            folder.absolute() / UNFINISHED / name: Job(*work_of[variant.number], seed)
            for name, (variant, seed) in plan.runs().items()
            if not is_complete(folder, name)
        }
        if scheduler:
            outcomes = cluster.run_on_cluster(client, missing, watcher.warn)
        else:
            outcomes = processes.map(run_here, {at: partial(_afresh, job, at) for at, job in missing.items()})
        stack.callback(processes.close)  # before the folder is let go
        _keep(outcomes, len(missing), plan, folder, watcher)
    return Sweep(folder, plan)


def _check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("Give either --jobs, for this machine, or --scheduler, for a cluster.")
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= MOST_JOBS):
        raise InputError(f"--jobs: should be from 1 to {MOST_JOBS}, not {jobs!r}.")
    if scheduler is not None:
        if not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(f"--scheduler: should be such as tcp://127.0.0.1:8786, not {scheduler!r}.")
        cluster.require_dask()


def _afresh(job: Job, out: Path) -> tuple[Job, Path]:
    shutil.rmtree(out, ignore_errors=True)
    return job, out


def _keep(
    outcomes: Iterable[tuple[Path, str | None]], missing: int, plan: Plan, folder: Path, watcher: Watcher
) -> None:
    runs = plan.runs()
    watcher.count(len(runs) - missing, len(runs))
    for finished, (out, failure) in enumerate(outcomes, len(runs) - missing + 1):
        if failure is None:
            out.rename(folder / RUNS / out.name)
        else:
            shutil.rmtree(out, ignore_errors=True)
            plan.failures[out.name] = failure
            plan.write(folder)
            watcher.warn(f"{out.name} ({runs[out.name][0].label}) failed: {failure}")
        watcher.count(finished, len(runs))
