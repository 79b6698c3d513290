"""Runs on a Dask cluster, whose scheduler gives a lost worker's run to another."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import util
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from gridbid.experiments.sweeps.workers import travel
from gridbid.experiments.sweeps.workers.jobs import Job, described
from gridbid.grid.support.errors import InputError

LOOK_FOR_WORKERS_S = 2.0
KILLED = "Every worker that tried it died. Did memory run out?"
LOST = "The scheduler was lost. The same command will do the runs that remain."


def require_dask() -> None:
    if not util.find_spec("distributed"):
        raise InputError('--scheduler needs Dask. Install it with: pip install "gridbid[dask]"')


@contextmanager
def connected(address: str, tell: Callable[[str], None]) -> Iterator[Any]:
    import dask.config
    import distributed

    # A run's files go inside its task, since data that is scattered beforehand is lost with its worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2 * travel.MOST_BYTES}):
        dask_client: Any = distributed.Client
        try:
            client = dask_client(address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {address}: no scheduler answers there ({error}). Give the address that "
                "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        with client:
            _check_cluster(client, tell)
            yield client


def _check_cluster(client: Any, tell: Callable[[str], None]) -> None:
    ours = version("gridbid")
    try:
        theirs = {client.run_on_scheduler(version, "gridbid"), *client.run(version, "gridbid").values()}
    except PackageNotFoundError:
        theirs = {"no"}
    if others := theirs - {ours}:
        raise InputError(
            f"--scheduler: part of the cluster has {min(others)} gridbid, and this is {ours}. Install the "
            "same for the scheduler and every worker, and start them again."
        )
    if any(threads > 1 for threads in client.nthreads().values()):
        tell("A worker makes one run at a time. To use every core, start one a core with --nthreads 1.")


def run_on_cluster(
    client: Any, jobs: Mapping[Path, Job], tell: Callable[[str], None]
) -> Iterator[tuple[Path, str | None]]:
    """Each job's folder once it is written, or with the reason why it is not.

    Dask blames a worker's death on the runs that wait there too, so each that it gives up is tried alone.
    """
    blamed = {}
    for out, failure in _hand_out(client, jobs, tell):
        if failure == KILLED:
            blamed[out] = jobs[out]
        else:
            yield out, failure
    for out, job in blamed.items():
        yield from _hand_out(client, {out: job}, tell)


def _hand_out(
    client: Any, jobs: Mapping[Path, Job], tell: Callable[[str], None]
) -> Iterator[tuple[Path, str | None]]:
    waiting, sent, had_workers = deque(jobs), dict[Any, Path](), True
    finished: SimpleQueue[Any] = SimpleQueue()
    while waiting or sent:
        workers = _count_workers(client)
        if had_workers and not workers:
            tell("The cluster has no workers. Waiting for one.")
        had_workers = workers > 0
        # Enough to keep every worker busy and a growing cluster growing, and few enough to hold in memory.
        while waiting and len(sent) < 2 * max(workers, 1):
            out = waiting.popleft()
            try:
                future = client.submit(travel.run_elsewhere, travel.pack(jobs[out]), pure=False)
            except (InputError, FileNotFoundError) as error:
                yield out, str(error)
                continue
            future.add_done_callback(finished.put)
            sent[future] = out
        try:
            future = finished.get(block=bool(sent), timeout=LOOK_FOR_WORKERS_S)
        except Empty:
            continue
        out = sent.pop(future)
        yield out, _collect(future, jobs[out], out)


def _count_workers(client: Any) -> int:
    with suppress(OSError):  # the client may not have noticed yet
        if client.status == "running":
            return len(client.nthreads())
    raise ConnectionError(LOST)


def _collect(future: Any, job: Job, out: Path) -> str | None:
    from distributed import KilledWorker

    try:
        result = future.result()
    except KilledWorker:
        return KILLED
    except Exception as error:
        if future.cancelled():
            raise ConnectionError(LOST) from None
        return described(error)
    finally:
        future.release()
    if isinstance(result, str):
        return result
    travel.unpack(result, job, out)
    return None
