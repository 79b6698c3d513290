"""Branching from a run: the same history, and another future."""

import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gridbid.experiments import describing
from gridbid.experiments.checkpoints import branches, recipe
from gridbid.experiments.checkpoints.changes import is_same, refuse_unsound, unchanged_agents
from gridbid.experiments.checkpoints.checkpoints import Checkpoints, UnusableCheckpointError
from gridbid.experiments.checkpoints.handover import hand_over
from gridbid.experiments.run_reader import Run, open_run
from gridbid.experiments.running import carry_on
from gridbid.experiments.runs.layout import FIXED_TABLES, checkpoint_file, table_before_fork, table_file
from gridbid.experiments.runs.writer import RunWriter, refuse_if_taken
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError


def fork(
    run: Run | str | Path,
    day: int,
    out: str | Path,
    changes: Mapping[str, Any] | None = None,
    *,
    scenario: Scenario | str | Path | None = None,
    on_day: Callable[[Run], None] | None = None,
) -> Run:
    """A whole run in `out`: the days before `day` as they were, and the rest with `changes` by dotted key.

    Days count from 1, and the awards for `day` stand. A `scenario` with Python objects must be passed again.
    """
    parent, folder = open_run(run.path if isinstance(run, Run) else run), Path(out)
    refuse_if_taken(folder)
    _check_day(parent, day)
    old = recipe.rebuild(parent.path, parent.manifest, scenario)
    new = Simulation(old.scenario.changed(changes or {}))
    if new.clock.days < day:
        raise InputError(f"days: {new.clock.days} would end the fork before day {day}. Raise it.")
    description = describing.manifest(new)
    changed = recipe.differences(describing.manifest(old)["scenario"], description["scenario"])
    changed.pop("days", None)
    keeping = unchanged_agents(old, new)
    # A resolved scenario only names an object from Python, so those are compared themselves.
    if not is_same(old.scenario.grid.case, new.scenario.grid.case):
        changed["grid.case"] = None, None
    is_changed = bool(changed) or len(keeping) < len(new.members)

    state = _midnight(parent, old, day, is_changed)
    forks = list(parent.manifest.get("forks", ()))
    if is_changed:
        refuse_unsound(changed, old, new, day)
        hand_over(state, old, new, keeping)
        forks.append(_record(parent, old, day, changed))
    description |= {"forked_from": {"run": str(parent.path.resolve()), "day": day}, "forks": forks}
    description["warnings"] += recipe.version_warnings(parent.manifest)
    checkpoints = Checkpoints(folder, new)
    checkpoints.restore(checkpoints.unpickled(state))
    branches.inherit_outages(new, description)

    with RunWriter.create(folder, new.clock.start, describing.fixed_rows(new)) as writer:
        _copy_history(parent, folder, day, is_changed)
        recipe.save(folder, new.scenario)
        checkpoints.save(is_first=True)
        writer.begin(day - 1, description | {"table_days": parent.manifest["table_days"]})
        carry_on(new, writer, checkpoints, on_day)
    return open_run(folder)


def _check_day(parent: Run, day: int) -> None:
    manifest = parent.manifest
    first, days = branches.first_day(manifest), manifest["scenario"]["days"]
    last = min(manifest["days_completed"] + 1, days)
    if not first <= day <= last:
        remedy = "Days count from 1."
        if 1 <= day < first:
            remedy = "Its earlier days had another scenario: fork the run that it came from."
        elif day > last:
            remedy = "Take it further with `gridbid resume` first."
        raise InputError(f"--day {day}: {parent.path} can be forked from day {first} to {last}. {remedy}")


def _midnight(parent: Run, old: Simulation, day: int, is_changed: bool) -> dict[str, Any]:
    """Bring `old` to where `day` begins, and give that state."""
    checkpoints = Checkpoints(parent.path, old)
    try:
        checkpoints.restore(checkpoints.load(day - 1))
    except UnusableCheckpointError as error:
        raise InputError(f"{error} See the warnings in its manifest, or fork at an earlier day.") from None
    branches.inherit_outages(old, parent.manifest)
    if is_changed and not old.is_past_eve:
        old.run_eve()
    return checkpoints.present()


def _record(parent: Run, old: Simulation, day: int, changed: dict[str, tuple[Any, Any]]) -> dict[str, Any]:
    return {
        "day": day,
        "changes": {key: value for key, (_, value) in changed.items()},
        "scenario_before": parent.manifest["scenario"],
        "outages_under_way": branches.outages_under_way(old, day),
    }


def _copy_history(parent: Run, folder: Path, day: int, is_changed: bool) -> None:
    source, forks = parent.path, len(parent.manifest.get("forks", ()))
    files = [
        table_file(source, table, each)
        for table, spans in parent.manifest["table_days"].items()
        for first, last in spans
        for each in range(max(first, 1), min(last + 1, day))
    ]
    files += [table_before_fork(source, table, each + 1) for each in range(forks) for table in FIXED_TABLES]
    if not is_changed:  # then it can go back as far as its parent can
        files += filter(Path.exists, (checkpoint_file(source, each) for each in range(day - 1)))
    copies = {file: folder / file.relative_to(source) for file in files}
    for table in FIXED_TABLES if is_changed else ():
        copies[table_file(source, table, 0)] = table_before_fork(folder, table, forks + 1)
    for file, copy in copies.items():
        if not file.is_file():
            raise InputError(
                f"{source} is damaged: {file} is missing. Restore it, or run the scenario again."
            )
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
