"""The fork of a run: the same history, and another future."""

import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gridbid.experiments.checkpoints.checkpoints import Checkpoints, UnusableCheckpointError
from gridbid.experiments.checkpoints.rebuild import differences, rebuild, save_scenario, version_warnings
from gridbid.experiments.description import describe, fixed_rows
from gridbid.experiments.restarts import branches
from gridbid.experiments.restarts.changes import is_same, refuse_unsound, unchanged_agents, unchanged_rules
from gridbid.experiments.restarts.migration import migrated
from gridbid.experiments.run_reader import Run, open_run
from gridbid.experiments.running import run_remaining_days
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
    parent = open_run(run.path if isinstance(run, Run) else run)
    folder = Path(out)
    refuse_if_taken(folder)
    _check_day(parent, day)
    old = rebuild(parent.path, parent.manifest, scenario)
    new = Simulation(old.scenario.changed(changes or {}))
    if new.clock.days < day:
        raise InputError(f"days: {new.clock.days} would end the fork before day {day}. Raise it.")
    changed_keys = _changed_keys(old, new)
    is_changed = bool(changed_keys) or _has_changed_objects(old, new)

    state, warnings = _state_at(parent, old, day, is_changed)
    forks = list(parent.manifest.get("forks", ()))
    if is_changed:
        refuse_unsound(changed_keys, old, new, day)
        state = migrated(state, old, new)
        forks.append(
            {
                "day": day,
                "changes": changed_keys,
                "scenario_before": parent.manifest["scenario"],
                "rules_before": parent.manifest["rules"],
                "products_before": parent.manifest["products"],
                "outages_under_way": branches.outages_under_way(old, day),
            }
        )
    description = describe(new)
    description["forked_from"] = {"run": str(parent.path.resolve()), "day": day}
    description["forks"] = forks
    description["table_days"] = parent.manifest["table_days"]
    description["warnings"] += [*warnings, *version_warnings(parent.manifest)]
    checkpoints = Checkpoints(folder, new)
    checkpoints.restore(checkpoints.unpickled(state))
    branches.inherit_outages(new, description)

    with RunWriter.create(folder, new.clock.start, fixed_rows(new)) as writer:
        _copy_history(parent, folder, day, is_changed)
        save_scenario(folder, new.scenario)
        checkpoints.save(is_first=True)
        writer.begin(day - 1, description)
        run_remaining_days(new, writer, checkpoints, on_day)
    return open_run(folder)


def _check_day(parent: Run, day: int) -> None:
    manifest = parent.manifest
    first = branches.first_day(manifest)
    last = min(manifest["days_completed"] + 1, manifest["scenario"]["days"])
    if first <= day <= last:
        return
    if day < 1:
        remedy = "Days count from 1."
    elif day < first:
        remedy = "Its earlier days had another scenario: fork the run that it came from."
    else:
        remedy = "Take it further with `gridbid resume` first."
    raise InputError(f"--day {day}: {parent.path} can be forked from day {first} to {last}. {remedy}")


def _changed_keys(old: Simulation, new: Simulation) -> dict[str, Any]:
    """The new value of each key that changes, apart from the number of days."""
    pairs = differences(describe(old)["scenario"], describe(new)["scenario"])
    changed = {key: value for key, (_, value) in pairs.items() if key != "days"}
    if not is_same(old.scenario.grid.case, new.scenario.grid.case):
        changed["grid.case"] = None
    return changed


def _has_changed_objects(old: Simulation, new: Simulation) -> bool:
    """A resolved scenario only names an object from Python, so those are compared themselves."""
    has_same_agents = len(unchanged_agents(old, new)) == len(new.specs)
    has_same_rules = len(unchanged_rules(old, new)) == len(new.iso.rules.rules)
    return not (has_same_agents and has_same_rules)


def _state_at(parent: Run, old: Simulation, day: int, is_changed: bool) -> tuple[dict[str, Any], list[str]]:
    """Bring `old` to where `day` begins. Return that state, and any warnings about it."""
    checkpoints = Checkpoints(parent.path, old)
    try:
        checkpoints.restore(checkpoints.load(day - 1, accept_incomplete=True))
    except UnusableCheckpointError as error:
        remedy = "See the warnings in its manifest, or fork at an earlier day."
        if not old.scenario.checkpoints:
            first = branches.first_day(parent.manifest)
            remedy = f"Fork at day {first}, or run the scenario again with checkpoints = true."
        raise InputError(f"{error} {remedy}") from None
    branches.inherit_outages(old, parent.manifest)
    if is_changed and not old.is_past_eve:
        old.run_eve()
    return checkpoints.present(), list(checkpoints.warnings)


def _copy_history(parent: Run, folder: Path, day: int, is_changed: bool) -> None:
    source = parent.path
    earlier_forks = len(parent.manifest.get("forks", ()))
    files = []
    for table, spans in parent.manifest["table_days"].items():
        for first, last in spans:
            files += [
                table_file(source, table, earlier) for earlier in range(max(first, 1), min(last + 1, day))
            ]
    for number in range(1, earlier_forks + 1):
        files += [table_before_fork(source, table, number) for table in FIXED_TABLES]
    if not is_changed:  # then it can go back as far as its parent can
        files += filter(Path.exists, (checkpoint_file(source, earlier) for earlier in range(day - 1)))

    copies = {file: folder / file.relative_to(source) for file in files}
    if is_changed:
        for table in FIXED_TABLES:
            copies[table_file(source, table, 0)] = table_before_fork(folder, table, earlier_forks + 1)
    for file, copy in copies.items():
        if not file.is_file():
            raise InputError(
                f"{source} is damaged: {file} is missing. Restore it, or run the scenario again."
            )
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
