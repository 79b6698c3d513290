"""What a snapshot lacks for a run through time: a load shape, unit data and reserves. All are assumptions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from gridbid.grid.case import Case, ReserveNeed, Site
from gridbid.grid.cases.curves import over_range
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.snapshot import Cost, Generator, Snapshot
from gridbid.grid.network import BASE_MVA
from gridbid.grid.profiles import Profile, RtsLoad, Scaled, Weather
from gridbid.grid.profiles.resampling import refine
from gridbid.grid.profiles.rts_load import WEEKLY_PCT, hourly_share_of_peak
from gridbid.grid.quantities import FINEST_STEPS, Floats
from gridbid.grid.units import CostCurve, Unit

SMALL_MW = 100.0
SMALL_HOURS, LARGE_HOURS = 1.0, 4.0
COST_STEPS = 4
CHEAPEST, DEAREST = 20.0, 40.0  # $/MWh, where the file has no costs
MIDNIGHT_SHARE = 0.65  # of the peak
RESERVES = (ReserveNeed("spinning", load_share=0.03), ReserveNeed("regulation", load_share=0.01))


@dataclass(frozen=True)
class WeeklyPeakLoad(RtsLoad):
    """The RTS days and hours without its weekly factors, so that every week reaches `capacity_mw`."""

    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        days = [day + timedelta(days=shift) for shift in (-1, 0, 1)]
        hourly = [hourly_share_of_peak(x) * 100 / WEEKLY_PCT[min(x.isocalendar().week, 52) - 1] for x in days]
        return refine(np.concatenate(hourly), 12)[FINEST_STEPS:-FINEST_STEPS] * (1 + self.error_share * error)


@dataclass(frozen=True)
class Steady(Profile):
    mw: float

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return np.full(24, self.mw)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        return np.full(FINEST_STEPS, self.mw)


def through_time(snapshot: Snapshot) -> Case:
    notes = Notes()
    notes.add("Load follows the IEEE RTS days and hours, and reaches the file's load every Tuesday")
    notes.add(
        f"Units up to {SMALL_MW:g} MW start fast and stay on or off for {SMALL_HOURS:g} h, "
        f"and larger ones for {LARGE_HOURS:g} h"
    )
    notes.add("Units begin on, never fail, and have a ramp limit only where the file gives one")
    notes.add("Reserves are " + " and ".join(f"{x.load_share:.0%} of load as {x.product}" for x in RESERVES))
    ceiling_mw = 2 * sum(map(abs, snapshot.load_mw.values())) or BASE_MVA
    units = [_unit(x, ceiling_mw, notes) for x in snapshot.generators if x.min_mw or x.max_mw]
    links = (
        replace(
            x,
            min_mw=-ceiling_mw if math.isinf(x.min_mw) else x.min_mw,
            max_mw=ceiling_mw if math.isinf(x.max_mw) else x.max_mw,
        )
        for x in snapshot.links
    )
    _note_what_is_lost(snapshot, notes)
    return Case(
        name=snapshot.name,
        graph=snapshot.graph,
        units=tuple(_running(units, MIDNIGHT_SHARE * sum(snapshot.load_mw.values()))),
        sites=tuple(_loads(snapshot)),
        links=tuple(links),
        reserves=RESERVES,
        notes=(*snapshot.notes, *notes.sentences()),
    )


def _loads(snapshot: Snapshot) -> Iterator[Site]:
    """The buses of an area share one forecast error."""
    shapes: dict[str, Profile] = {}
    for bus, mw in sorted(snapshot.load_mw.items()):
        shape = shapes.setdefault(snapshot.graph.nodes[bus]["area"], WeeklyPeakLoad(bus, 1.0))
        yield Site(f"load-{bus}", "load", bus, abs(mw), Scaled(shape, mw))
    for bus, mw in sorted(snapshot.shunt_mw.items()):
        yield Site(f"shunt-{bus}", "load", bus, abs(mw), Steady(mw))


def _unit(generator: Generator, ceiling_mw: float, notes: Notes) -> Unit:
    min_mw, max_mw = generator.min_mw, generator.max_mw
    if math.isinf(max_mw - min_mw):
        notes.add("Infinite limits on output become twice the grid's load", generator.name)
        min_mw = min(-ceiling_mw, max_mw) if math.isinf(min_mw) else min_mw
        max_mw = max(ceiling_mw, min_mw) if math.isinf(max_mw) else max_mw
    cost = generator.cost
    if cost is None:
        notes.add(f"The file has no costs, so each unit's rises from {CHEAPEST:g} to {DEAREST:g} $/MWh")
        cost = Cost((0.0, CHEAPEST, (DEAREST - CHEAPEST) / 2 / max(max_mw, -min_mw)))
    if cost.points:
        curve = CostCurve.through(over_range(cost.points, min_mw, max_mw))
    else:
        is_curved = any(cost.coefficients[2:])
        curve = CostCurve.polynomial(
            cost.coefficients or (0.0,), min_mw, max_mw, COST_STEPS if is_curved else 1
        )
        if is_curved:
            notes.add(f"Curved costs are offered in {COST_STEPS} equal steps")
    if min_mw < 0:
        notes.add("Units that can draw power are always on", generator.name)
    if generator.fuel in ("wind", "solar"):
        notes.add("Wind and solar units can give their PMAX at all times", generator.name)
    hours = SMALL_HOURS if max_mw <= SMALL_MW else LARGE_HOURS
    return Unit(
        generator.name,
        generator.bus,
        curve,
        fuel=generator.fuel,
        start_costs=((0.0, max(generator.start_cost, 0.0)),),
        stop_cost=max(generator.stop_cost, 0.0),
        ramp_mw_per_min=generator.ramp_mw_per_min or math.inf,
        min_up_hours=hours,
        min_down_hours=hours,
        must_run=min_mw < 0 or curve.points[0] == (0.0, 0.0),  # the latter gains nothing by stopping
        fast_start=max_mw <= SMALL_MW,
    )


def _running(units: list[Unit], load_mw: float) -> Iterator[Unit]:
    """Every unit on, at the same share of its range."""
    range_mw = sum(unit.max_mw - unit.min_mw for unit in units)
    share = min(max((load_mw - sum(unit.min_mw for unit in units)) / (range_mw or 1.0), 0.0), 1.0)
    for unit in units:
        yield replace(
            unit, initial_hours=math.inf, initial_mw=unit.min_mw + share * (unit.max_mw - unit.min_mw)
        )


def _note_what_is_lost(snapshot: Snapshot, notes: Notes) -> None:
    for *_, name, line in snapshot.graph.edges(keys=True, data=True):
        least, most = snapshot.angle_limits_deg.get(name, (-math.inf, math.inf))
        at_rating_deg = math.degrees(line["rating_mw"] * abs(line["reactance_pu"]) * line["tap"] / BASE_MVA)
        if min(most - line["shift_deg"], line["shift_deg"] - least) < at_rating_deg:
            notes.add("Angle limits are left out, though they are tighter than some lines' ratings", name)
    for name, cost in snapshot.link_costs.items():
        if cost.points or any(cost.coefficients):
            notes.add("The costs of DC lines are left out", name)
    for generator in snapshot.generators:
        if not generator.min_mw and not generator.max_mw:
            notes.add("Generators that give no real power are left out", generator.name)
