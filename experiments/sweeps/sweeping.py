"""The function `sweep`, which runs every variant of a scenario on every seed."""

import shutil
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from gridbid.experiments.reused_objects import changed_object_warnings
from gridbid.experiments.runs.layout import SWEEP
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.scenario.earlier_defaults import with_earlier_defaults
from gridbid.experiments.sweeps.folder import Sweep
from gridbid.experiments.sweeps.locking import UNFINISHED, locked_folder, refuse_if_taken
from gridbid.experiments.sweeps.plan import RUNS, Plan, is_complete
from gridbid.experiments.sweeps.validation import ValidVariant, validate_variants
from gridbid.experiments.sweeps.variants import combinations
from gridbid.experiments.sweeps.workers import cluster, staging
from gridbid.experiments.sweeps.workers.jobs import Job, run_locally
from gridbid.experiments.sweeps.workers.processes import ProcessPool, available_cores
from gridbid.grid.support.errors import InputError

MAX_JOBS = 1024


class Watcher:
    """An observer of a sweep's progress. This base class only passes on what went wrong, as warnings."""

    def warn(self, text: str) -> None:
        """Called with a scenario's warning, a run's failure, or news of the cluster."""
        warnings.warn(text, RuntimeWarning, stacklevel=2)

    def count(self, finished: int, runs: int) -> None:
        """Called before the first run that is missing, and after each."""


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
    choices = combinations(vary or {}, seeds)
    folder = Path(out)
    watcher = watcher or Watcher()
    refuse_if_taken(folder)
    if (folder / SWEEP).exists():
        base = with_earlier_defaults(base, Plan.read(folder).has_throughout)
    with ExitStack() as stack:
        pool_size = 1 if scheduler else jobs or available_cores()
        pool = stack.enter_context(closing(ProcessPool(pool_size)))
        valid = validate_variants(base, choices, pool)
        _warn_once_each(base, choices, valid, watcher)
        if scheduler:
            pool.close()
            for variant in valid:
                staging.refuse_if_too_large(variant.dependencies)
            client = stack.enter_context(cluster.connected(scheduler, watcher.warn))

        plan = Plan(
            seeds=list(range(base.seed, base.seed + seeds)), variants=[item.variant for item in valid]
        )
        stack.enter_context(locked_folder(folder, plan))
        missing = _missing_jobs(plan, valid, folder)
        if scheduler:
            outcomes = cluster.run_on_cluster(client, missing, watcher.warn)
        else:
            tasks = {
                run_folder: partial(_prepare_try, job, run_folder) for run_folder, job in missing.items()
            }
            outcomes = pool.map(run_locally, tasks)
        stack.callback(pool.close)  # so that the workers stop before the folder is unlocked
        _store_outcomes(outcomes, len(missing), plan, folder, watcher)
    return Sweep(folder, plan)


def _check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("Give either --jobs, for this machine, or --scheduler, for a cluster.")
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= MAX_JOBS):
        raise InputError(f"--jobs: should be from 1 to {MAX_JOBS}, not {jobs!r}.")
    if scheduler is not None:
        if not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(f"--scheduler: should be such as tcp://127.0.0.1:8786, not {scheduler!r}.")
        cluster.require_dask()


def _warn_once_each(
    base: Scenario, choices: list[dict[str, Any]], valid: list[ValidVariant], watcher: Watcher
) -> None:
    texts: list[str] = []
    for choice in choices:  # only this process knows which objects its runs have changed
        texts += changed_object_warnings(base.changed(choice))
    for variant in valid:
        texts += variant.dependencies.warnings
    for text in dict.fromkeys(texts):
        watcher.warn(text)


def _missing_jobs(plan: Plan, valid: list[ValidVariant], folder: Path) -> dict[Path, Job]:
    """A job for each run that is not yet complete, by the folder in which to make it."""
    by_number = {variant.number: item for variant, item in zip(plan.variants, valid, strict=True)}
    jobs = {}
    for name, (variant, seed) in plan.runs().items():
        if not is_complete(folder, name):
            jobs[folder.absolute() / UNFINISHED / name] = by_number[variant.number].job(seed)
    return jobs


def _prepare_try(job: Job, out: Path) -> tuple[Job, Path]:
    """Remove what an earlier try left, and return the arguments of `run_locally`."""
    shutil.rmtree(out, ignore_errors=True)
    return job, out


def _store_outcomes(
    outcomes: Iterable[tuple[Path, str | None]], missing: int, plan: Plan, folder: Path, watcher: Watcher
) -> None:
    """Move each run into place as it finishes, or record why it failed."""
    runs = plan.runs()
    finished = len(runs) - missing
    watcher.count(finished, len(runs))
    for out, failure in outcomes:
        if failure is None:
            out.rename(folder / RUNS / out.name)
        else:
            shutil.rmtree(out, ignore_errors=True)
            plan.failures[out.name] = failure
            plan.write(folder)
            variant, _ = runs[out.name]
            watcher.warn(f"{out.name} ({variant.label}) failed: {failure}")
        finished += 1
        watcher.count(finished, len(runs))
