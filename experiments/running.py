"""Running a scenario into a folder."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from gridbid.experiments import describing
from gridbid.experiments.checkpoints import recipe
from gridbid.experiments.checkpoints.checkpoints import Checkpoints
from gridbid.experiments.run_reader import Run, open_run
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
    checkpoints = Checkpoints(folder, simulation)
    with RunWriter.create(folder, simulation.clock.start, describing.fixed_rows(simulation)) as writer:
        recipe.save(folder, scenario)
        checkpoints.save(is_first=True)
        writer.begin(0, describing.manifest(simulation))
        carry_on(simulation, writer, checkpoints, on_day)
    return open_run(folder)


def carry_on(
    simulation: Simulation, writer: RunWriter, checkpoints: Checkpoints, on_day: Callable[[Run], None] | None
) -> None:
    """To the last day. Each one's checkpoint is in place before the day is committed."""
    while True:
        writer.warn(checkpoints.warnings)
        if on_day:
            on_day(open_run(writer.folder))
        if simulation.days_done == simulation.clock.days:
            return
        rows = simulation.run_day()
        checkpoints.save()
        writer.commit_day(rows)


def _new_folder() -> Path:
    return next(folder for number in count(1) if not (folder := Path("runs") / f"run-{number}").exists())
