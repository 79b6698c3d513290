"""The run of a scenario into a folder."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from gridbid.experiments.checkpoints.checkpoints import Checkpoints
from gridbid.experiments.checkpoints.rebuild import save_scenario
from gridbid.experiments.description import describe, fixed_rows
from gridbid.experiments.reused_objects import noting_changes, reuse_warnings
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
    with RunWriter.create(folder, simulation.clock.start, fixed_rows(simulation)) as writer:
        save_scenario(folder, scenario)
        checkpoints.save(is_first=True)
        writer.begin(0, describe(simulation))
        run_remaining_days(simulation, writer, checkpoints, on_day)
    return open_run(folder)


def run_remaining_days(
    simulation: Simulation, writer: RunWriter, checkpoints: Checkpoints, on_day: Callable[[Run], None] | None
) -> None:
    """Run to the last day. Each day's checkpoint is in place before the day is committed."""
    writer.warn(reuse_warnings(simulation, checkpoints.restored_agents))
    given_objects = [
        agent.strategy
        for spec, agent in zip(simulation.specs, simulation.agents, strict=True)
        if agent.strategy is spec.strategy.given_object
    ]
    with noting_changes(given_objects):
        while True:
            writer.warn([*checkpoints.warnings, *simulation.world.warnings])
            if on_day:
                on_day(open_run(writer.folder))
            if simulation.days_done == simulation.clock.days:
                return
            rows = simulation.run_day()
            checkpoints.save()
            writer.commit_day(rows)


def _new_folder() -> Path:
    folders = (Path("runs") / f"run-{number}" for number in count(1))
    return next(folder for folder in folders if not folder.exists())
