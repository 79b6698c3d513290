"""Worker processes on this machine.

A standard pool fails all its tasks when one process dies. Here each has a pipe of its own, and only its own
task is tried again.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any, TypeVar

TRIES = 3

Key = TypeVar("Key")
Result = TypeVar("Result")


class Processes:
    """Up to `most`, started as they are needed, and kept until `close`."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._processes: dict[Connection, BaseProcess] = {}

    def map(
        self, function: Callable[..., Result], tasks: Mapping[Key, Callable[[], Iterable[Any]]]
    ) -> Iterator[tuple[Key, Result | str]]:
        """Results as they come, or as text why there is none. A task gives its arguments before each try."""
        waiting = deque((key, 1) for key in tasks)
        busy: dict[Any, tuple[Key, int]] = {}
        while waiting or busy:
            while waiting and len(busy) < self._most:
                pipe = next((pipe for pipe in self._processes if pipe not in busy), None) or self._start()
                busy[pipe] = waiting.popleft()
                task = function, tuple(tasks[busy[pipe][0]]())
                with suppress(ConnectionError):  # its death is met below
                    pipe.send(task)
            ready = wait(list(busy))
            for pipe in [pipe for pipe in busy if pipe in ready]:
                key, tries = busy.pop(pipe)
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    status = self._stop(pipe)
                    if tries < TRIES:
                        waiting.appendleft((key, tries + 1))
                        continue
                    result = f"Its process died {TRIES} times, with status {status}. Did memory run out?"
                yield key, result

    def close(self) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,))
        # Shown the user's script, the new process would run it again. Its classes are sent whole instead.
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = script
        theirs.close()
        self._processes[ours] = process
        return ours

    def _stop(self, pipe: Connection) -> int | None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode


def cores() -> int:
    """Those that this process may use, where the system says."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            function, arguments = pipe.recv()
            result = function(*arguments)
            sys.stdout.flush()
            pipe.send(result)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
