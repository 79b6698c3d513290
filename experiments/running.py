"""Running a scenario into a folder."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from gridbid.experiments import describing
from gridbid.experiments.runs.folder import Run, open_run
from gridbid.experiments.runs.writer import RunWriter, refuse_if_taken
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.simulation import Simulation


def run(
    scenario: Scenario | str | Path | None = None,
    out: str | Path | None = None,
    *,
    on_day: Callable[[Run], None] | None = None,
) -> Run:
    """Run a scenario, a scenario file or the built-in week into `out`, by default a new folder under runs/.

    `on_day` is shown the run before its first day and after each.
    """
    if not isinstance(scenario, Scenario):
        scenario = Scenario.load(scenario)
    folder = Path(out) if out is not None else _new_folder()
    refuse_if_taken(folder)
    simulation = Simulation(scenario)
    with RunWriter.create(
        folder, describing.manifest(simulation), describing.fixed_rows(simulation)
    ) as writer:
        while True:
            if on_day:
                on_day(open_run(folder))
            if simulation.days_done == simulation.clock.days:
                break
            writer.commit_day(simulation.run_day())
    return open_run(folder)


def _new_folder() -> Path:
    return next(folder for number in count(1) if not (folder := Path("runs") / f"run-{number}").exists())
