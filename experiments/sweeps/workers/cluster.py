"""The running of a sweep on a Dask cluster, whose scheduler gives a lost worker's run to another."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import util
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from gridbid.experiments.sweeps.workers import staging
from gridbid.experiments.sweeps.workers.jobs import Job, format_error
from gridbid.grid.support.errors import InputError

POLL_INTERVAL_S = 2.0
KILLED = "Every worker that tried it died. Did memory run out?"
LOST = "The scheduler was lost. The same command will do the runs that remain."


def require_dask() -> None:
    if not util.find_spec("distributed"):
        raise InputError('--scheduler needs Dask. Install it with: pip install "gridbid[dask]"')


@contextmanager
def connected(address: str, warn: Callable[[str], None]) -> Iterator[Any]:
    """A Dask client of the scheduler at `address`, once the cluster has been checked."""
    import dask.config
    import distributed

    # A run's files go inside its task, since data that is scattered beforehand is lost with its worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2 * staging.MAX_BYTES}):
        dask_client: Any = distributed.Client
        try:
            client = dask_client(address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {address}: no scheduler answers there ({error}). Give the address that "
                "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        with client:
            _check_cluster(client, warn)
            yield client


def _check_cluster(client: Any, warn: Callable[[str], None]) -> None:
    """Refuse a cluster with another version of gridbid, and warn of workers with several threads."""
    ours = version("gridbid")
    try:
        theirs = {client.run_on_scheduler(version, "gridbid"), *client.run(version, "gridbid").values()}
    except PackageNotFoundError:
        theirs = {"no"}
    others = theirs - {ours}
    if others:
        raise InputError(
            f"--scheduler: part of the cluster has {min(others)} gridbid, and this is {ours}. Install the "
            "same for the scheduler and every worker, and start them again."
        )
    if any(threads > 1 for threads in client.nthreads().values()):
        warn("A worker makes one run at a time. To use every core, start one a core with --nthreads 1.")


def run_on_cluster(
    client: Any, jobs: Mapping[Path, Job], warn: Callable[[str], None]
) -> Iterator[tuple[Path, str | None]]:
    """Yield each job's folder as it finishes, with None or the reason why it failed.

    Dask also blames a worker's death on the runs that were queued there, so each run that it gives up on
    is tried again alone.
    """
    suspects = {}
    for out, failure in _submit_all(client, jobs, warn):
        if failure == KILLED:
            suspects[out] = jobs[out]
        else:
            yield out, failure
    for out, job in suspects.items():
        yield from _submit_all(client, {out: job}, warn)


def _submit_all(
    client: Any, jobs: Mapping[Path, Job], warn: Callable[[str], None]
) -> Iterator[tuple[Path, str | None]]:
    """Submit the jobs a few at a time, and yield their outcomes."""
    waiting = deque(jobs)
    sent: dict[Any, Path] = {}  # by future
    had_workers = True
    finished: SimpleQueue[Any] = SimpleQueue()
    while waiting or sent:
        workers = _count_workers(client)
        if had_workers and not workers:
            warn("The cluster has no workers. Waiting for one.")
        had_workers = workers > 0
        # Enough to keep every worker busy and a growing cluster growing, and few enough to hold in memory.
        while waiting and len(sent) < 2 * max(workers, 1):
            out = waiting.popleft()
            try:
                future = client.submit(staging.run_staged, staging.pack(jobs[out]), pure=False)
            except (InputError, FileNotFoundError) as error:
                yield out, str(error)
                continue
            future.add_done_callback(finished.put)
            sent[future] = out
        try:
            future = finished.get(block=bool(sent), timeout=POLL_INTERVAL_S)
        except Empty:
            continue
        out = sent.pop(future)
        yield out, _collect(future, jobs[out], out)


def _count_workers(client: Any) -> int:
    with suppress(OSError):  # the client may not yet have noticed that the scheduler is gone
        if client.status == "running":
            return len(client.nthreads())
    raise ConnectionError(LOST)


def _collect(future: Any, job: Job, out: Path) -> str | None:
    """Write a finished job's run folder to `out`. Return None, or the reason why it failed."""
    from distributed import KilledWorker

    try:
        result = future.result()
    except KilledWorker:
        return KILLED
    except Exception as error:
        if future.cancelled():
            raise ConnectionError(LOST) from None
        return format_error(error)
    finally:
        future.release()
    if isinstance(result, str):
        return result
    staging.unpack(result, job, out)
    return None
