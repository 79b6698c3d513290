"""The assumptions that turn a snapshot into a case for a run: a load shape, unit data and reserves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from gridbid.grid.case import Case, Link, Site
from gridbid.grid.cases.curves import fit_to_range
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.snapshot import Cost, Generator, Snapshot
from gridbid.grid.network import BASE_MVA
from gridbid.grid.profiles import Profile, RtsLoad, Scaled, Weather
from gridbid.grid.profiles.resampling import upsample
from gridbid.grid.profiles.rts_load import WEEKLY_PCT, hourly_share_of_peak
from gridbid.grid.quantities import FINEST_STEPS, Floats
from gridbid.grid.reserves import ReserveNeed
from gridbid.grid.units import CostCurve, Unit

MAX_SMALL_UNIT_MW = 100.0
SMALL_UNIT_HOURS = 1.0  # the minimum up time, and the minimum down time
LARGE_UNIT_HOURS = 4.0
COST_STEPS = 4
# If the file has no costs, each unit's marginal cost rises between these, in $/MWh.
DEFAULT_MIN_PRICE = 20.0
DEFAULT_MAX_PRICE = 40.0
MIDNIGHT_SHARE_OF_PEAK = 0.65
RESERVES = (ReserveNeed("spinning", load_share=0.03), ReserveNeed("regulation", load_share=0.01))


@dataclass(frozen=True)
class WeeklyPeakLoad(RtsLoad):
    """The IEEE RTS load shape without its weekly factors, so that every week reaches `capacity_mw`."""

    def _share(self, day: date, weather: Weather, error: Floats | float) -> Floats:
        # The days on either side keep the interpolation smooth at midnight.
        days = [day + timedelta(days=shift) for shift in (-1, 0, 1)]
        hourly = np.concatenate(list(map(_hourly_share_of_weekly_peak, days)))
        share = upsample(hourly, 12)[FINEST_STEPS:-FINEST_STEPS]
        return share * (1 + self.error_share * error)


def _hourly_share_of_weekly_peak(day: date) -> Floats:
    week = min(day.isocalendar().week, 52)
    return hourly_share_of_peak(day) * 100 / WEEKLY_PCT[week - 1]


@dataclass(frozen=True)
class Steady(Profile):
    """A constant load, such as that of a shunt."""

    mw: float

    def forecast_mw(self, day: date, weather: Weather) -> Floats:
        return np.full(24, self.mw)

    def actual_mw(self, day: date, weather: Weather) -> Floats:
        return np.full(FINEST_STEPS, self.mw)


def case_from_snapshot(snapshot: Snapshot) -> Case:
    """Complete a snapshot with assumptions, each of which is stated in the case's notes."""
    notes = Notes()
    _note_general_assumptions(notes)
    # A run needs finite limits, so this stands in for those that are infinite.
    ceiling_mw = 2 * sum(map(abs, snapshot.load_mw.values())) or BASE_MVA
    units = [
        _build_unit(generator, ceiling_mw, notes)
        for generator in snapshot.generators
        if generator.min_mw or generator.max_mw
    ]
    _note_omissions(snapshot, notes)
    midnight_load_mw = MIDNIGHT_SHARE_OF_PEAK * sum(snapshot.load_mw.values())
    return Case(
        name=snapshot.name,
        graph=snapshot.graph,
        units=tuple(_with_initial_state(units, midnight_load_mw)),
        sites=tuple(_build_loads(snapshot)),
        links=tuple(_with_finite_limits(link, ceiling_mw) for link in snapshot.links),
        reserves=RESERVES,
        notes=(*snapshot.notes, *notes.sentences()),
    )


def _build_loads(snapshot: Snapshot) -> Iterator[Site]:
    """Yield the loads and the shunts. The loads of an area share one shape, and so one forecast error."""
    shape_by_area: dict[str, Profile] = {}
    for bus, mw in sorted(snapshot.load_mw.items()):
        area = snapshot.graph.nodes[bus]["area"]
        shape = shape_by_area.setdefault(area, WeeklyPeakLoad(bus, 1.0))
        yield Site(name=f"load-{bus}", kind="load", bus=bus, capacity_mw=abs(mw), profile=Scaled(shape, mw))
    for bus, mw in sorted(snapshot.shunt_mw.items()):
        yield Site(name=f"shunt-{bus}", kind="load", bus=bus, capacity_mw=abs(mw), profile=Steady(mw))


def _with_finite_limits(link: Link, ceiling_mw: float) -> Link:
    min_mw = -ceiling_mw if math.isinf(link.min_mw) else link.min_mw
    max_mw = ceiling_mw if math.isinf(link.max_mw) else link.max_mw
    return replace(link, min_mw=min_mw, max_mw=max_mw)


def _build_unit(generator: Generator, ceiling_mw: float, notes: Notes) -> Unit:
    min_mw = generator.min_mw
    max_mw = generator.max_mw
    if math.isinf(max_mw - min_mw):
        notes.add("Infinite limits on output become twice the grid's load", generator.name)
    if math.isinf(min_mw):
        min_mw = min(-ceiling_mw, max_mw)
    if math.isinf(max_mw):
        max_mw = max(ceiling_mw, min_mw)
    curve = _build_cost_curve(generator.cost, min_mw, max_mw, notes)

    can_draw_power = min_mw < 0
    if can_draw_power:
        notes.add("Units that can draw power are always on", generator.name)
    if generator.fuel in ("wind", "solar"):
        notes.add("Wind and solar units can give their PMAX at all times", generator.name)
    idles_for_free = curve.points[0] == (0.0, 0.0)  # such a unit gains nothing by stopping
    is_small = max_mw <= MAX_SMALL_UNIT_MW
    min_hours = SMALL_UNIT_HOURS if is_small else LARGE_UNIT_HOURS
    return Unit(
        name=generator.name,
        bus=generator.bus,
        cost=curve,
        fuel=generator.fuel,
        start_costs=((0.0, max(generator.start_cost, 0.0)),),
        stop_cost=max(generator.stop_cost, 0.0),
        ramp_mw_per_min=generator.ramp_mw_per_min or math.inf,
        min_up_hours=min_hours,
        min_down_hours=min_hours,
        must_run=can_draw_power or idles_for_free,
        fast_start=is_small,
    )


def _build_cost_curve(cost: Cost | None, min_mw: float, max_mw: float, notes: Notes) -> CostCurve:
    """Approximate a cost function by a convex, piecewise-linear curve over the unit's range."""
    if cost is None:
        notes.add(
            "The file has no costs, so each unit's rises "
            f"from {DEFAULT_MIN_PRICE:g} to {DEFAULT_MAX_PRICE:g} $/MWh"
        )
        quadratic = (DEFAULT_MAX_PRICE - DEFAULT_MIN_PRICE) / 2 / max(max_mw, -min_mw)
        cost = Cost(coefficients=(0.0, DEFAULT_MIN_PRICE, quadratic))
    if cost.points:
        return CostCurve.through(fit_to_range(cost.points, min_mw, max_mw))
    steps = 1
    if any(cost.coefficients[2:]):
        notes.add(f"Curved costs are offered in {COST_STEPS} equal steps")
        steps = COST_STEPS
    return CostCurve.polynomial(cost.coefficients or (0.0,), min_mw, max_mw, steps)


def _with_initial_state(units: list[Unit], load_mw: float) -> Iterator[Unit]:
    """Start every unit on, each at the same share of its range, so that together they serve `load_mw`."""
    total_min_mw = sum(unit.min_mw for unit in units)
    total_range_mw = sum(unit.max_mw - unit.min_mw for unit in units)
    share = (load_mw - total_min_mw) / (total_range_mw or 1.0)
    share = min(max(share, 0.0), 1.0)
    for unit in units:
        initial_mw = unit.min_mw + share * (unit.max_mw - unit.min_mw)
        yield replace(unit, initial_hours=math.inf, initial_mw=initial_mw)


def _note_general_assumptions(notes: Notes) -> None:
    notes.add("Load follows the IEEE RTS days and hours, and reaches the file's load every Tuesday")
    notes.add(
        f"Units up to {MAX_SMALL_UNIT_MW:g} MW start fast and stay on or off for {SMALL_UNIT_HOURS:g} h, "
        f"and larger ones for {LARGE_UNIT_HOURS:g} h"
    )
    notes.add("Units begin on, never fail, and have a ramp limit only where the file gives one")
    reserves = [f"{reserve.load_share:.0%} of load as {reserve.product}" for reserve in RESERVES]
    notes.add("Reserves are " + " and ".join(reserves))


def _note_omissions(snapshot: Snapshot, notes: Notes) -> None:
    """Note what the snapshot holds but a run does not model."""
    for _, _, name, line in snapshot.graph.edges(keys=True, data=True):
        min_deg, max_deg = snapshot.angle_limits_deg.get(name, (-math.inf, math.inf))
        allowed_deg = min(max_deg - line["shift_deg"], line["shift_deg"] - min_deg)
        at_rating_rad = line["rating_mw"] * abs(line["reactance_pu"]) * line["tap"] / BASE_MVA
        if allowed_deg < math.degrees(at_rating_rad):
            notes.add("Angle limits are left out, though they are tighter than some lines' ratings", name)
    for name, cost in snapshot.link_costs.items():
        if cost.points or any(cost.coefficients):
            notes.add("The costs of DC lines are left out", name)
    for generator in snapshot.generators:
        if not generator.min_mw and not generator.max_mw:
            notes.add("Generators that give no real power are left out", generator.name)
