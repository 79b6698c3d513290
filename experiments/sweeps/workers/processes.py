"""A pool of worker processes on this machine.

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

MAX_TRIES = 3

Key = TypeVar("Key")
Result = TypeVar("Result")


class ProcessPool:
    """Up to `size` worker processes, started as they are needed, and kept until `close`."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._processes: dict[Connection, BaseProcess] = {}

    def map(
        self, function: Callable[..., Result], tasks: Mapping[Key, Callable[[], Iterable[Any]]]
    ) -> Iterator[tuple[Key, Result | str]]:
        """Call `function` once for each task, and yield the task's key and result as each finishes.

        A task is a callable that returns the arguments, and is called before each try. If its process dies
        on every try, the result is a text that says so.
        """
        waiting = deque((key, 1) for key in tasks)
        busy: dict[Any, tuple[Key, int]] = {}
        while waiting or busy:
            while waiting and len(busy) < self._size:
                idle = [pipe for pipe in self._processes if pipe not in busy]
                pipe = idle[0] if idle else self._start()
                key, tries = waiting.popleft()
                busy[pipe] = (key, tries)
                arguments = tuple(tasks[key]())
                with suppress(ConnectionError):  # a dead process is noticed when its pipe is read
                    pipe.send((function, arguments))
            ready = wait(list(busy))
            for pipe in [pipe for pipe in busy if pipe in ready]:
                key, tries = busy.pop(pipe)
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    status = self._stop(pipe)
                    if tries < MAX_TRIES:
                        waiting.appendleft((key, tries + 1))
                        continue
                    result = f"Its process died {MAX_TRIES} times, with status {status}. Did memory run out?"
                yield key, result

    def close(self) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")
        parent_end, child_end = context.Pipe()
        process = context.Process(target=_serve, args=(child_end,))
        # Hide the user's script, which the new process would run again. Its classes are pickled by value.
        script = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            process.start()
        finally:
            sys.modules["__main__"] = script
        child_end.close()
        self._processes[parent_end] = process
        return parent_end

    def _stop(self, pipe: Connection) -> int | None:
        """Kill the process at the other end of a pipe, and return its exit status."""
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode


def available_cores() -> int:
    """The number of cores that this process may use, or of all cores if the system does not say."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _serve(pipe: Connection) -> None:
    """The main loop of a worker process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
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
