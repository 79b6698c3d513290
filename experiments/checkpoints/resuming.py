"""Finishing a run that stopped, or making one longer."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridbid.experiments import describing
from gridbid.experiments.checkpoints import branches, recipe
from gridbid.experiments.checkpoints.checkpoints import Checkpoints, UnusableCheckpointError
from gridbid.experiments.run_reader import Run, open_run
from gridbid.experiments.running import carry_on
from gridbid.experiments.runs.writer import RunWriter
from gridbid.experiments.scenario import Scenario
from gridbid.grid.support.errors import InputError

# The days whose results can depend on where a run ends: each clears the next, and may look two beyond that.
DAYS_OF_FORESIGHT = 3


def resume(
    run: Run | str | Path,
    days: int | None = None,
    *,
    scenario: Scenario | str | Path | None = None,
    on_day: Callable[[Run], None] | None = None,
) -> Run:
    """Finish a run, or take it to a total of `days`. Its tables are then those of an unbroken run.

    A `scenario` that holds Python objects must be passed again.
    """
    folder = run.path if isinstance(run, Run) else Path(run)
    with RunWriter.reopen(folder) as writer:
        manifest = writer.manifest
        done, planned = manifest["days_completed"], manifest["scenario"]["days"]
        days = planned if days is None else days
        if days < (least := max(done, branches.first_day(manifest))):
            raise InputError(f"--days is the new total, and {folder} needs at least {least}. Raise it.")
        if days == planned == done and manifest["status"] == "complete":
            return open_run(folder)
        simulation = recipe.rebuild(folder, manifest, scenario, days)
        checkpoints = Checkpoints(folder, simulation)
        wanted = done if days == planned else min(done, min(days, planned) - DAYS_OF_FORESIGHT)
        warnings = _go_back(checkpoints, wanted, branches.first_day(manifest) - 1)
        branches.inherit_outages(simulation, manifest)
        description: dict[str, Any] = describing.manifest(simulation)
        warnings += [*description["warnings"], *recipe.version_warnings(manifest)]
        description |= {"warnings": warnings, "gridbid_version": manifest["gridbid_version"]}
        writer.begin(simulation.days_done, description)
        recipe.save(folder, simulation.scenario)
        carry_on(simulation, writer, checkpoints, on_day)
    return open_run(folder)


def _go_back(checkpoints: Checkpoints, wanted: int, earliest: int) -> list[str]:
    """To the latest checkpoint that is usable, with a warning if that is not the one wanted."""
    fault = None
    for day in range(max(wanted, earliest), earliest - 1, -1):
        try:
            state = checkpoints.load(day)
        except UnusableCheckpointError as error:
            fault = fault or error
            continue
        checkpoints.restore(state)
        return [f"{fault} The days from {day + 1} are run again."] if fault else []
    raise InputError(f"{fault} No earlier checkpoint can be used either. Run the scenario again.")
