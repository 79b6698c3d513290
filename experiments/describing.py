"""What a run folder says of its own making: the manifest, and the tables of the grid and the agents."""

import ast
import hashlib
import inspect
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from gridbid.agents import Asset, Strategy
from gridbid.experiments.simulation import Simulation
from gridbid.grid.case import Case
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import read_text
from gridbid.market.tables import Rows, rows

PLAIN = {str, int, bool, type(None)}


def manifest(simulation: Simulation) -> dict[str, Any]:
    clock, case = simulation.clock, simulation.case
    series = simulation.world.library.read_so_far.values()
    return {
        "gridbid_version": version("gridbid"),
        "scenario": as_json(simulation.scenario) | {"start": str(clock.start), "days": clock.days},
        "scenario_folder": str(simulation.scenario.folder),
        "inputs": {str(file): digest(file) for file in _input_files(simulation)},
        "notes": [
            *(case.notes if case else ()),
            *(f"{x.name}: {' '.join(x.notes)}" for x in series if x.notes),
        ],
        "warnings": list(
            dict.fromkeys([*(w for x in series for w in x.warnings), *simulation.world.warnings])
        ),
    }


def fixed_rows(simulation: Simulation) -> Iterator[Rows]:
    yield _table(
        "agents",
        [
            {
                "agent": member.name,
                "kind": agent.asset.kind,
                "bus": member.bus,
                "fleet": member.name if member.from_case else member.table,
                "from_case": bool(member.from_case),
                "strategy": member.maker.short_name,
                "asset": json.dumps(as_json(agent.asset.described())),
                "iso_scheduled": agent.asset.is_iso_scheduled,
                "slot_minutes": agent.slot_minutes,
            }
            for member, agent in zip(simulation.members, simulation.agents, strict=True)
        ],
    )
    if (network := simulation.network) and simulation.case:
        x_km, y_km = np.array([position or (np.nan, np.nan) for position in network.positions_km], float).T
        area, is_reference = (
            (network.areas, np.arange(len(x_km))),
            np.isin(network.buses, list(network.references)),
        )
        yield rows(
            "buses", bus=np.array(network.buses), area=area, x_km=x_km, y_km=y_km, reference=is_reference
        )
        for table, lines in (("lines", network.lines), ("dc_lines", simulation.case.links)):
            yield _table(
                table, [{"line" if k == "name" else k: v for k, v in asdict(x).items()} for x in lines]
            )


def _table(name: str, records: list[dict[str, Any]]) -> Rows:
    columns: dict[str, Any] = {}
    for key in records[0] if records else ():
        values = [record[key] for record in records]
        numbers = [np.nan if value is None or value == math.inf else value for value in values]
        columns[key] = (values, np.arange(len(values))) if isinstance(values[0], str) else np.array(numbers)
    return rows(name, **columns)


def _input_files(simulation: Simulation) -> list[Path]:
    files = {Path(file) for file in simulation.case.files} if simulation.case else set()
    files |= {file for series in simulation.world.library.read_so_far.values() for file in series.files}
    classes = {each for member in simulation.members for each in (member.kind, member.maker.cls)}
    for cls in {base for each in classes for base in each.__mro__}:
        # The script that starts a run may be edited to resume it, and a notebook has no file.
        if not cls.__module__.startswith("gridbid.") and cls.__module__ != "__main__":
            with suppress(TypeError, OSError):
                if issubclass(cls, Asset | Strategy):
                    _add_with_neighbours(Path(inspect.getfile(cls)), files)
    return sorted(file for file in files if file.is_file())


def _add_with_neighbours(source: Path, files: set[Path]) -> None:
    """A Python file, and those in its folder that it imports."""
    if source in files or not source.is_file():
        return
    files.add(source)
    with suppress(InputError, SyntaxError):  # an extension module
        for node in ast.walk(ast.parse(read_text(source))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in filter(None, [getattr(node, "module", None), *(x.name for x in node.names)]):
                    _add_with_neighbours(source.parent / f"{name.replace('.', '/')}.py", files)


def digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def as_json(value: Any) -> Any:
    """As JSON can hold it. An object from Python is only named."""
    if type(value) in PLAIN or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, dict | BaseModel):
        return {str(key): as_json(each) for key, each in dict(value).items()}
    if isinstance(value, list | tuple | np.ndarray | np.generic):
        return as_json(value.item()) if isinstance(value, np.generic) else [as_json(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, date | Path):
        return str(value)
    cls = value if isinstance(value, type) else type(value)
    return {
        "python_object": f"Case {value.name}"
        if isinstance(value, Case)
        else f"{cls.__module__}:{cls.__qualname__}"
    }
