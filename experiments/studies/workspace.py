"""The output folder of a study, with the means to run scenarios and save results in it."""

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
class Workspace:
    """A study's output folder and seed, through which it runs scenarios and saves tables and figures."""

    folder: Path
    quick: bool
    """Whether the study should use smaller samples."""
    seed: int

    def path(self, name: str) -> Path:
        """The path of an output, whose parent folders are created."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def rng(self, *key: str | int) -> np.random.Generator:
        """The random stream that belongs to the study's seed and `key`."""
        return stream(self.seed, "study", *key)

    def run(self, name: str, **keys: Any) -> Run:
        """Run the scenario with these keys into runs/<name>. Its seed defaults to the study's."""
        scenario = Scenario(**{"seed": self.seed, **keys})
        return run(scenario, self.path(f"runs/{name}"))

    def save_series(self, name: str, start: date, minutes: int, values: ArrayLike) -> dict[str, str]:
        """Save a time series under inputs/, and return the keys by which a scenario refers to it."""
        flat_values = np.ravel(values).astype(float)
        offsets = np.arange(len(flat_values)) * np.timedelta64(minutes, "m")
        times = np.datetime64(start, "m") + offsets
        rows = zip(times.astype(str), flat_values.tolist(), strict=True)
        self.save_table(f"inputs/{name}", ["time", "value"], rows)
        return {"file": str(self.path(f"inputs/{name}.csv")), "stamps": "beginning"}

    def save_table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Save a table as <name>.csv."""
        with self.path(f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *rows])

    @contextmanager
    def figure(self, name: str, width: float = 7.0, height: float = 4.0) -> Iterator[Figure]:
        """A figure to draw on, which is saved as <name>.png when the block ends. Sizes are in inches."""
        with mpl.rc_context(STYLE):
            figure = Figure(figsize=(width, height), layout="constrained")
            yield figure
            figure.savefig(self.path(f"{name}.png"), dpi=130)
