"""Making a run's simulation again, and refusing if it would not be the same one.

The manifest has every key. The recipe has only those that were given, since some defaults depend on that.
"""

import os
from collections import Counter
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridbid.experiments import describing
from gridbid.experiments.checkpoints import plain, store
from gridbid.experiments.runs.layout import CHECKPOINTS
from gridbid.experiments.scenario import Scenario
from gridbid.experiments.simulation import Simulation
from gridbid.grid.support.errors import InputError

RECIPE = f"{CHECKPOINTS}/scenario.bin"
PATH_KEYS = ("file", "case", "strategy", "kind")


def save(folder: Path, scenario: Scenario) -> None:
    keys = _given(scenario)
    name = Path(scenario.source).name
    places = {"run_folder": str(folder.resolve()), "scenario_folder": str(scenario.folder), "name": name}
    store.write(folder / RECIPE, {"keys": keys if plain.is_plain(keys) else None, **places})


def rebuild(
    folder: Path, manifest: dict[str, Any], scenario: Scenario | str | Path | None, days: int | None = None
) -> Simulation:
    """From the `scenario` that is passed again, or else from the recipe. It is as long as `days` say."""
    is_passed = scenario is not None
    if scenario is None:
        scenario = _saved(folder, manifest)
    elif not isinstance(scenario, Scenario):
        scenario = Scenario.load(scenario)
    start, days = scenario.start or manifest["scenario"]["start"], days or manifest["scenario"]["days"]
    simulation = Simulation(scenario.changed({"start": start, "days": days}))
    now = describing.manifest(simulation)
    for key, (then, given) in differences(manifest["scenario"], now["scenario"]).items():
        # What a file holds is for its digest to judge, wherever it now is.
        is_moved = key.rpartition(".")[2] in PATH_KEYS and Path(str(then)).name == Path(str(given)).name
        is_from_a_later_version = then is None and not is_passed
        if key != "days" and not is_moved and not is_from_a_later_version:
            raise InputError(
                f"{folder} was run with {key} = {then}, not {given}. Pass the same scenario, or use fork."
            )
    before, after = Counter(manifest["inputs"].values()), Counter(now["inputs"].values())
    for inputs, odd in ((now["inputs"], after - before), (manifest["inputs"], before - after)):
        for file in (file for file, digest in inputs.items() if digest in odd):
            raise _changed(folder, file, "has changed or is new" if inputs is now["inputs"] else "is missing")
    return simulation


def version_warnings(manifest: dict[str, Any]) -> list[str]:
    then, now = manifest["gridbid_version"], version("gridbid")
    return [f"It began under gridbid {then} and went on under {now}, whose numbers may differ."] * (
        then != now
    )


def differences(one: Any, other: Any, key: str = "") -> dict[str, tuple[Any, Any]]:
    """By dotted key, the values in which two resolved scenarios differ."""
    if not (isinstance(one, dict) and isinstance(other, dict)):
        return {key: (one, other)} if one != other else {}
    return {
        dotted: values
        for name in {**one, **other}
        for dotted, values in differences(one.get(name), other.get(name), f"{key}.{name}".lstrip(".")).items()
    }


def _saved(folder: Path, manifest: dict[str, Any]) -> Scenario:
    try:
        recipe = store.read(folder / RECIPE)
    except Exception as error:
        raise InputError(
            f"{folder / RECIPE} cannot be read ({error}). Restore it, or run the scenario again."
        ) from None
    if recipe["keys"] is None:
        raise InputError(
            f"{folder} was run from Python, with objects that a folder cannot hold. Pass the same scenario "
            "again there: gridbid.experiments.resume(folder, scenario=...) or fork(..., scenario=...)."
        )

    def found(path: str) -> str:
        """Where it was or, if it has moved along with the run, in the same place beside that."""
        if Path(path).root and not Path(path).exists():  # on Windows, /home is not absolute
            with suppress(ValueError):  # on another drive
                beside = (folder.resolve() / os.path.relpath(path, recipe["run_folder"])).resolve()
                return str(beside) if beside.exists() else path
        return path

    def relocated(value: Any, key: object = None) -> Any:
        if type(value) is dict and key != "params":
            return {name: relocated(each, name) for name, each in value.items()}
        if key not in PATH_KEYS or not isinstance(value, str):
            return value
        file, colon, name = value.rpartition(":") if key in ("strategy", "kind") else (value, "", "")
        return found(file) + colon + name

    # Before anything is built, so that an edited file is named as such, and is not run.
    for file, digest in manifest["inputs"].items():
        if not (path := Path(found(file))).is_file() or describing.digest(path) != digest:
            raise _changed(folder, str(path), "has changed" if path.is_file() else "is missing")
    return Scenario.of(relocated(recipe["keys"]), Path(found(recipe["scenario_folder"])) / recipe["name"], {})


def _changed(folder: Path, file: str, how: str) -> InputError:
    return InputError(f"{file} {how} since {folder} began. Put it back as it was, or start a new run.")


def _given(value: Any, key: object = None) -> Any:
    if key == "params":
        return value
    if isinstance(value, BaseModel):
        return {name: _given(each, name) for name, each in value if name in value.model_fields_set}
    if type(value) is dict:
        return {name: _given(each) for name, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_given, value))
    return str(value) if isinstance(value, Path) else value
