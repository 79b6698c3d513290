"""The reader of PGLib-UC instances, which are hourly unit commitment problems without a network."""

import json
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, ValidationError, model_validator

from gridbid.grid.cases.curves import fit_to_range
from gridbid.grid.cases.notes import Notes
from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import read_text
from gridbid.grid.units import CostCurve, Unit

MAX_HOURS = 336
Amount = Annotated[float, Field(ge=0, le=1e12)]
Money = Annotated[float, Field(ge=-1e12, le=1e12)]


@dataclass(frozen=True)
class Instance:
    """A unit commitment problem, whose arrays have one value an hour.

    Renewables cost nothing and hold no reserve, so only their total output matters.
    """

    units: tuple[Unit, ...]
    demand_mw: Floats
    reserve_mw: Floats
    least_renewable_mw: Floats
    most_renewable_mw: Floats
    notes: tuple[str, ...]


class _Record(BaseModel):
    """An object in the JSON file. Unknown keys are kept, so that a note can name them."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _StartupCost(_Record):
    """The cost of a start after at least `lag` hours offline."""

    lag: Amount
    cost: Money


class _CostPoint(_Record):
    """A breakpoint of a piecewise-linear production cost."""

    mw: Amount
    cost: Money


class _Thermal(_Record):
    """A thermal generator. The keys that end in t0 give its state before the first hour."""

    must_run: bool
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: NonNegativeFloat
    ramp_down_limit: NonNegativeFloat
    ramp_startup_limit: NonNegativeFloat
    ramp_shutdown_limit: NonNegativeFloat
    time_up_minimum: Amount
    time_down_minimum: Amount
    power_output_t0: Amount
    unit_on_t0: bool
    time_up_t0: Amount
    time_down_t0: Amount
    startup: list[_StartupCost] = Field(min_length=1)
    piecewise_production: list[_CostPoint] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if self.power_output_minimum > self.power_output_maximum:
            raise ValueError("power_output_minimum is above power_output_maximum")
        lowest_mw = self.power_output_minimum - TOLERANCE_MW
        highest_mw = self.power_output_maximum + TOLERANCE_MW
        if min(self.ramp_startup_limit, self.ramp_shutdown_limit) < lowest_mw:
            raise ValueError("a ramp_startup_limit or ramp_shutdown_limit is under the minimum")
        if self.unit_on_t0 and not lowest_mw <= self.power_output_t0 <= highest_mw:
            raise ValueError("power_output_t0 is outside the unit's range")
        costs = [cost for _, cost in self.start_costs()]
        if any(colder < hotter for hotter, colder in pairwise(costs)):
            raise ValueError("a startup costs less after a longer lag")
        if self.must_run and not self.unit_on_t0 and self.time_down_t0 < self.time_down_minimum:
            raise ValueError("it must run, but its minimum down time is not over")
        return self

    def start_costs(self) -> list[tuple[float, float]]:
        """Return (hours offline, $) from the hottest start to the coldest."""
        return sorted((start.lag, start.cost) for start in self.startup)


class _Renewable(_Record):
    """A renewable generator, with its range of output in each hour."""

    power_output_minimum: list[Amount]
    power_output_maximum: list[Amount]


class _File(_Record):
    """The top-level object of an instance's file."""

    time_periods: int = Field(ge=1, le=MAX_HOURS)
    demand: list[Amount]
    reserves: list[Amount]
    thermal_generators: dict[str, _Thermal] = Field(min_length=1)
    renewable_generators: dict[str, _Renewable] = {}

    @model_validator(mode="after")
    def _check_series(self) -> Self:
        series = [("demand", self.demand), ("reserves", self.reserves)]
        for name, plant in self.renewable_generators.items():
            series.append((name, plant.power_output_minimum))
            series.append((name, plant.power_output_maximum))
            ranges = zip(plant.power_output_minimum, plant.power_output_maximum, strict=False)
            if any(min_mw > max_mw for min_mw, max_mw in ranges):
                raise ValueError(f"{name} has a minimum above its maximum")
        for name, values in series:
            if len(values) != self.time_periods:
                raise ValueError(f"{name} has {len(values)} values for {self.time_periods} time_periods")
        return self


def read_instance(path: Path) -> Instance:
    """Read and validate a PGLib-UC JSON file."""
    file = _validate(path, _read_json(path))
    plants = file.renewable_generators.values()
    notes = Notes()
    for record in (file, *file.thermal_generators.values(), *plants):
        unknown_keys = set(record.model_extra or ()) - {"name"}
        if unknown_keys:
            notes.add("Keys that the published model does not have are left out", *sorted(unknown_keys))
    units = [_build_unit(name, record) for name, record in sorted(file.thermal_generators.items())]
    minimums_mw = [plant.power_output_minimum for plant in plants]
    maximums_mw = [plant.power_output_maximum for plant in plants]
    zeros = [0.0] * file.time_periods  # gives the sums their length if there are no plants
    return Instance(
        units=tuple(units),
        demand_mw=np.array(file.demand),
        reserve_mw=np.array(file.reserves),
        least_renewable_mw=np.sum([zeros, *minimums_mw], axis=0),
        most_renewable_mw=np.sum([zeros, *maximums_mw], axis=0),
        notes=notes.sentences(),
    )


def _read_json(path: Path) -> object:
    """Parse a JSON file, and refuse a repeated key. The result is None if it is nested too deeply."""

    def reject_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for key, value in pairs:
            if key in record:
                raise InputError(
                    f"{path}: the key {key!r} appears twice in one object. Rename or remove one."
                )
            record[key] = value
        return record

    try:
        return json.loads(read_text(path), object_pairs_hook=reject_repeated_keys, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not JSON ({error.msg}). Correct it."
        ) from None
    except RecursionError:
        return None


def _validate(path: Path, data: object) -> _File:
    if not isinstance(data, dict) or "thermal_generators" not in data:
        raise InputError(f"{path} has no thermal_generators, so it is not a PGLib-UC instance. Name one.")
    try:
        return _File.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ", at " + ".".join(map(str, first["loc"])) if first["loc"] else ""
        problem = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path}{place}: {problem}. Correct it.") from None


def _build_unit(name: str, record: _Thermal) -> Unit:
    hull = CostCurve.through((point.mw, point.cost) for point in record.piecewise_production)
    points = fit_to_range(hull.points, record.power_output_minimum, record.power_output_maximum)
    start_costs = record.start_costs()
    _, hot_start_cost = start_costs[0]
    # The sign of `initial_hours` says whether the unit is on, so it must not be zero.
    if record.unit_on_t0:
        initial_hours = max(record.time_up_t0, 1e-10)
        initial_mw = record.power_output_t0
    else:
        initial_hours = -max(record.time_down_t0, 1e-10)
        initial_mw = 0.0
    return Unit(
        name=name,
        bus=1,
        cost=CostCurve.through(points),
        start_costs=((0.0, hot_start_cost), *start_costs[1:]),
        ramp_mw_per_min=record.ramp_up_limit / 60,
        ramp_down_mw_per_min=record.ramp_down_limit / 60,
        start_limit_mw=record.ramp_startup_limit,
        stop_limit_mw=record.ramp_shutdown_limit,
        min_up_hours=record.time_up_minimum,
        min_down_hours=record.time_down_minimum,
        must_run=record.must_run,
        initial_hours=initial_hours,
        initial_mw=initial_mw,
    )
