"""Where a study works: its folder, and the means to run scenarios and to save what it finds."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from gridbid.experiments.run_reader import Run
from gridbid.experiments.running import run
from gridbid.experiments.scenario import Scenario
from gridbid.grid.support.random_streams import stream

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#555555"]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "font.size": 10,
}


@dataclass(frozen=True)
class Lab:
    folder: Path
    quick: bool
    seed: int

    def path(self, name: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def rng(self, *key: str | int) -> np.random.Generator:
        return stream(self.seed, "study", *key)

    def run(self, name: str, **keys: Any) -> Run:
        """A scenario, into runs/<name>. Its seed is the study's unless it has its own."""
        return run(Scenario(**{"seed": self.seed, **keys}), self.path(f"runs/{name}"))

    def series(self, name: str, start: date, minutes: int, values: ArrayLike) -> dict[str, str]:
        """Save an input under inputs/, and give the table by which a scenario names it."""
        flat = np.ravel(values).astype(float)
        times = np.datetime64(start, "m") + np.arange(len(flat)) * np.timedelta64(minutes, "m")
        self.table(f"inputs/{name}", ["time", "value"], zip(times.astype(str), flat.tolist(), strict=True))
        return {"file": str(self.path(f"inputs/{name}.csv")), "stamps": "beginning"}

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        with self.path(f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *rows])

    @contextmanager
    def figure(self, name: str, width: float = 7.0, height: float = 4.0) -> Iterator[Figure]:
        with mpl.rc_context(STYLE):
            figure = Figure(figsize=(width, height), layout="constrained")
            yield figure
            figure.savefig(self.path(f"{name}.png"), dpi=130)
