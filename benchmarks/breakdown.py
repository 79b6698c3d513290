"""Where a run's CPU time goes, and how much of it is the solver's own.

    python -m benchmarks.breakdown MODULE ARGUMENT... RUN

This calls the module's `main` with timers around a few of gridbid's methods, and adds breakdown.json to the
folder RUN. `python -m benchmarks --breakdown` does so for each row.
"""

import json
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from time import process_time

FILE = "breakdown.json"
SOLVER = "highspy:Highs.run"
# A part's time leaves out that of the parts within it.
PARTS = {
    "reading the scenario": ["gridbid.experiments.simulation:Simulation.__init__"],
    "day-ahead auctions": [
        "gridbid.market.mechanisms.nodal.day_ahead:UnitCommitment.clear",
        "gridbid.market.operations.reliability:ReliabilityCommitment.commit",
    ],
    "real-time dispatch": ["gridbid.market.mechanisms.nodal.real_time:EconomicDispatch.clear"],
    "agents, meters and settlement": ["gridbid.experiments.simulation:Simulation.run_day"],
    "writing": [
        "gridbid.experiments.runs.writer:RunWriter.commit_day",
        "gridbid.experiments.checkpoints.checkpoints:Checkpoints.save",
    ],
}
IMPORTS, REST = "start-up and imports", "the rest, with late imports and the summary"


class Stopwatch:
    """It charges each moment since the process began to one part."""

    def __init__(self) -> None:
        self.seconds = {part: {"cpu_s": 0.0, "solver_s": 0.0} for part in (IMPORTS, *PARTS, REST)}
        self._part, self._since_s = IMPORTS, 0.0

    def switch(self, part: str) -> str:
        """Gives the part that was running."""
        now_s, before = process_time(), self._part
        self.seconds[before]["cpu_s"] += now_s - self._since_s
        self._part, self._since_s = part, now_s
        return before

    def timed(self, method: Callable, part: str | None) -> Callable:
        """With no part it is the solver, whose time stays in its caller's part too."""

        @wraps(method)
        def wrapper(*arguments: object, **keywords: object) -> object:
            outer = self.switch(part or self._part)
            began_s = self._since_s
            try:
                return method(*arguments, **keywords)
            finally:
                self.switch(outer)
                if part is None:
                    self.seconds[outer]["solver_s"] += self._since_s - began_s

        return wrapper


def main() -> None:
    command, stopwatch = import_module(sys.argv.pop(1)).main, Stopwatch()
    for part, methods in {None: [SOLVER], **PARTS}.items():
        for method in methods:
            owner, _, name = method.rpartition(".")
            setattr(resolve_name(owner), name, stopwatch.timed(resolve_name(method), part))
    stopwatch.switch(REST)
    try:
        command()
    except SystemExit as ending:
        if ending.code:
            raise
    stopwatch.switch(REST)
    Path(sys.argv[-1], FILE).write_text(json.dumps(stopwatch.seconds), encoding="utf-8")


if __name__ == "__main__":
    main()
