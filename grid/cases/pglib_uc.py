"""PGLib-UC instances: hourly unit commitment without a network."""

import json
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, ValidationError, model_validator

from gridbid.grid.cases.curves import over_range
from gridbid.grid.cases.notes import Notes
from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.text import read_text
from gridbid.grid.units import CostCurve, Unit

MOST_HOURS = 336
Amount = Annotated[float, Field(ge=0, le=1e12)]
Money = Annotated[float, Field(ge=-1e12, le=1e12)]


@dataclass(frozen=True)
class Instance:
    """Arrays run by hour. Renewables cost nothing and hold no reserve, so only their sums matter."""

    units: tuple[Unit, ...]
    demand_mw: Floats
    reserve_mw: Floats
    least_renewable_mw: Floats
    most_renewable_mw: Floats
    notes: tuple[str, ...]


class _Record(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _Start(_Record):
    lag: Amount
    cost: Money


class _Point(_Record):
    mw: Amount
    cost: Money


class _Thermal(_Record):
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
    startup: list[_Start] = Field(min_length=1)
    piecewise_production: list[_Point] = Field(min_length=1)

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        least, most = self.power_output_minimum, self.power_output_maximum
        starts = sorted((start.lag, start.cost) for start in self.startup)
        faults = {
            "power_output_minimum is above power_output_maximum": least > most,
            "a ramp_startup_limit or ramp_shutdown_limit is under the minimum": min(
                self.ramp_startup_limit, self.ramp_shutdown_limit
            )
            < least - 1e-6,
            "power_output_t0 is outside the unit's range": self.unit_on_t0
            and not least - 1e-6 <= self.power_output_t0 <= most + 1e-6,
            "a startup costs less after a longer lag": any(
                cold[1] < hot[1] for hot, cold in pairwise(starts)
            ),
            "it must run, but its minimum down time is not over": self.must_run
            and not self.unit_on_t0
            and self.time_down_t0 < self.time_down_minimum,
        }
        for fault, applies in faults.items():
            if applies:
                raise ValueError(fault)
        return self


class _Renewable(_Record):
    power_output_minimum: list[Amount]
    power_output_maximum: list[Amount]


class _File(_Record):
    time_periods: int = Field(ge=1, le=MOST_HOURS)
    demand: list[Amount]
    reserves: list[Amount]
    thermal_generators: dict[str, _Thermal] = Field(min_length=1)
    renewable_generators: dict[str, _Renewable] = {}

    @model_validator(mode="after")
    def _covers_every_period(self) -> Self:
        series = [("demand", self.demand), ("reserves", self.reserves)]
        for name, plant in self.renewable_generators.items():
            series += [(name, plant.power_output_minimum), (name, plant.power_output_maximum)]
            if any(map(float.__gt__, plant.power_output_minimum, plant.power_output_maximum)):
                raise ValueError(f"{name} has a minimum above its maximum")
        for name, values in series:
            if len(values) != self.time_periods:
                raise ValueError(f"{name} has {len(values)} values for {self.time_periods} time_periods")
        return self


def read_instance(path: Path) -> Instance:
    file = _validated(path)
    plants, notes = file.renewable_generators.values(), Notes()
    for record in (file, *file.thermal_generators.values(), *plants):
        if unknown := sorted(set(record.model_extra or ()) - {"name"}):
            notes.add("Keys that the published model does not have are left out", *unknown)
    zero = [0.0] * file.time_periods
    return Instance(
        units=tuple(_unit(name, record) for name, record in sorted(file.thermal_generators.items())),
        demand_mw=np.array(file.demand),
        reserve_mw=np.array(file.reserves),
        least_renewable_mw=np.sum([zero, *(plant.power_output_minimum for plant in plants)], axis=0),
        most_renewable_mw=np.sum([zero, *(plant.power_output_maximum for plant in plants)], axis=0),
        notes=notes.sentences(),
    )


def _validated(path: Path) -> _File:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for key, value in pairs:
            if key in record:
                raise InputError(
                    f"{path}: the key {key!r} appears twice in one object. Rename or remove one."
                )
            record[key] = value
        return record

    try:
        data = json.loads(read_text(path), object_pairs_hook=without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not JSON ({error.msg}). Correct it."
        ) from None
    except RecursionError:
        data = None
    if not isinstance(data, dict) or "thermal_generators" not in data:
        raise InputError(f"{path} has no thermal_generators, so it is not a PGLib-UC instance. Name one.")
    try:
        return _File.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ", at " + ".".join(map(str, fault["loc"])) if fault["loc"] else ""
        raise InputError(
            f"{path}{place}: {fault['msg'].removeprefix('Value error, ')}. Correct it."
        ) from None


def _unit(name: str, record: _Thermal) -> Unit:
    points = CostCurve.through((point.mw, point.cost) for point in record.piecewise_production).points
    (_, hottest), *colder = sorted((start.lag, start.cost) for start in record.startup)
    hours = max(
        record.time_up_t0 if record.unit_on_t0 else record.time_down_t0, 1e-10
    )  # its sign is the state
    return Unit(
        name,
        bus=1,
        cost=CostCurve.through(over_range(points, record.power_output_minimum, record.power_output_maximum)),
        start_costs=((0.0, hottest), *colder),
        ramp_mw_per_min=record.ramp_up_limit / 60,
        ramp_down_mw_per_min=record.ramp_down_limit / 60,
        start_limit_mw=record.ramp_startup_limit,
        stop_limit_mw=record.ramp_shutdown_limit,
        min_up_hours=record.time_up_minimum,
        min_down_hours=record.time_down_minimum,
        must_run=record.must_run,
        initial_hours=hours if record.unit_on_t0 else -hours,
        initial_mw=record.power_output_t0 * record.unit_on_t0,
    )
