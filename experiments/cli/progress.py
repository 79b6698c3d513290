"""The progress, notes and warnings that a long command prints on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING

from gridbid.experiments.runs.words import counted, for_the_shell, printable

if TYPE_CHECKING:
    from gridbid.experiments import Run

PROGRESS_LINES = 10  # about this many are printed when standard error is not a terminal

ShowProgress = Callable[[int, int], None]
"""A function that is called with how many items are done, and their total."""


def print_message(heading: str, text: str) -> None:
    """Print a note or a warning on standard error, with its control characters escaped."""
    lines = map(printable, text.split("\n"))
    print(f"{heading}:", "\n".join(lines), file=sys.stderr)


def progress_counter(noun: str) -> AbstractContextManager[ShowProgress]:
    """Show progress as a bar in a terminal, or else as an occasional line."""
    return _progress_bar(noun) if sys.stderr.isatty() else _progress_lines(noun)


@contextmanager
def _progress_lines(noun: str) -> Iterator[ShowProgress]:
    has_started = False  # the first call only gives the starting point

    def print_line(done: int, total: int) -> None:
        nonlocal has_started
        items_per_line = max(total // PROGRESS_LINES, 1)
        if has_started and (done == total or done % items_per_line == 0):
            print(f"{noun} {done} of {total}", file=sys.stderr)
        has_started = True

    yield print_line


@contextmanager
def _progress_bar(noun: str) -> Iterator[ShowProgress]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    with ExitStack() as stack:

        def move_bar(done: int, total: int) -> None:
            if not bar.tasks:  # the bar appears at the first call, when the total is known
                stack.enter_context(bar)
                bar.add_task(f"{noun}s", total=total, completed=done)
            bar.update(bar.task_ids[0], completed=done)

        yield move_bar


@contextmanager
def reporting_days() -> Iterator[Callable[[Run], None]]:
    """Provide an `on_day` callback that prints a run's notes, warnings and progress.

    If the run stops early, this also says which days can be read, and how to resume.
    """
    latest: Run | None = None

    def on_day(run: Run) -> None:
        nonlocal latest
        for heading, key in (("Note", "notes"), ("Warning", "warnings")):
            already_printed = len(latest.manifest[key]) if latest else 0
            for text in run.manifest[key][already_printed:]:
                print_message(heading, text)
        show_progress(run.manifest["days_completed"], run.manifest["scenario"]["days"])
        latest = run

    try:
        with progress_counter("Day") as show_progress:
            yield on_day
    except BaseException as error:
        if latest:
            _print_stopped(latest, error)
        raise


def _print_stopped(run: Run, error: BaseException) -> None:
    days_completed = run.manifest["days_completed"]
    if days_completed:
        days = counted(days_completed, "completed day")
        print(f"The run stopped. Its {days} can be read in {run.path}.", file=sys.stderr)
    if isinstance(error, KeyboardInterrupt | OSError):
        print(f"To go on: gridbid resume {for_the_shell(run.path)}", file=sys.stderr)
