"""The readers of thermal units: the rows of gen.csv that burn fuel, and initial_status.csv."""

import math
from dataclasses import replace
from itertools import count

from gridbid.grid.cases.curves import fit_to_range, is_convex
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.rts_gmlc.folder import Folder
from gridbid.grid.cases.rts_gmlc.names import normalise
from gridbid.grid.cases.rts_gmlc.table import Row
from gridbid.grid.units import CostCurve, Unit

TONNES_PER_LB = 0.45359237e-3
FUELS = {"c": "coal", "g": "gas", "ng": "gas", "n": "nuclear", "o": "oil"}
FAST_START_TYPES = ("ct", "gt", "ic")  # combustion turbines and engines
LIMIT_COLUMNS = ("PMin MW", "Ramp Rate MW/Min", "Min Up Time Hr", "Min Down Time Hr")
DEFAULT_STATE_NOTE = "With no initial status, turbines begin off and other units on, at their minimum"


def read_unit(name: str, bus: int, row: Row, notes: Notes) -> Unit:
    """Read a thermal unit, whose cost an hour is fuel price × heat input + VOM × output."""
    missing_columns = [column for column in LIMIT_COLUMNS if column not in row.table]
    if missing_columns:
        notes.add("Limits for which gen.csv has no column do not apply", *missing_columns)
    min_mw = row.number("PMin MW", 0.0, minimum=0)
    max_mw = row.number("PMax MW", minimum=min_mw)
    heat_input = fit_to_range(_read_heat_input_curve(row, max_mw), min_mw, max_mw)
    fuel_price = row.number("Fuel Price $/MMBTU")
    vom_per_mwh = row.number("VOM", 0.0)  # variable operation and maintenance
    costs = [(mw, fuel_price * mmbtu + vom_per_mwh * mw) for mw, mmbtu in heat_input]
    if not is_convex(costs):
        notes.add("Costs that are not convex are replaced by the convex curve under them", name)
    tonnes_per_mmbtu = TONNES_PER_LB * row.number("Emissions CO2 Lbs/MMBTU", 0.0)
    co2 = CostCurve.through((mw, tonnes_per_mmbtu * mmbtu) for mw, mmbtu in heat_input)
    fuel = row.text("Fuel", "other").casefold()
    return Unit(
        name=name,
        bus=bus,
        cost=CostCurve.through(costs),
        fuel=FUELS.get(fuel, fuel),
        start_costs=_read_start_costs(row, fuel_price),
        stop_cost=row.number("Non Fuel Shutdown Cost $", 0.0, minimum=0),
        ramp_mw_per_min=row.number("Ramp Rate MW/Min", 0.0, minimum=0) or math.inf,
        start_limit_mw=min_mw or None,
        stop_limit_mw=min_mw or None,
        min_up_hours=row.number("Min Up Time Hr", 0.0, minimum=0),
        min_down_hours=row.number("Min Down Time Hr", 0.0, minimum=0),
        fast_start=normalise(row.text("Unit Type")) in FAST_START_TYPES,
        mttf_hours=row.number("MTTF Hr", 0.0, minimum=0) or math.inf,
        mttr_hours=row.number("MTTR Hr", 0.0, minimum=0),
        co2=co2 if row.has("Emissions CO2 Lbs/MMBTU") else None,
    )


def _read_heat_input_curve(row: Row, max_mw: float) -> list[tuple[float, float]]:
    """Return the input-output curve, as points (MW, MMBtu an hour).

    The file gives an average heat rate up to the first output, and then incremental ones, all in Btu/kWh.
    """
    mw = row.number("Output_pct_0", minimum=0) * max_mw
    average_mmbtu_per_mwh = row.number("HR_avg_0", minimum=0) / 1000
    mmbtu = mw * average_mmbtu_per_mwh
    points = [(mw, mmbtu)]
    for step in count(1):
        share = row.number(f"Output_pct_{step}", 0.0)
        if not share:
            break
        next_mw = share * max_mw
        if next_mw < mw:
            raise row.error(f"Output_pct_{step} is below the one before it. The shares must rise.")
        if next_mw > mw:
            mmbtu += (next_mw - mw) * row.number(f"HR_incr_{step}") / 1000
            mw = next_mw
            points.append((mw, mmbtu))
    if mw > 1.5 * max_mw:
        raise row.error("the Output_pct columns are shares of PMax MW. Write 0.4 for 40 %.")
    if not mw:  # the only point is at zero, so the average heat rate applies throughout
        return [(max_mw, max_mw * average_mmbtu_per_mwh)]
    return points


def _read_start_costs(row: Row, fuel_price: float) -> tuple[tuple[float, float], ...]:
    """Return (hours offline, $) for the hot, warm and cold starts that the row gives."""
    min_down_hours = row.number("Min Down Time Hr", 0.0)
    mmbtu_by_hours = {}
    for time_column, heat_column in _start_columns(row):
        # No start comes before the minimum down time. Of the states reached by then, the coldest applies.
        hours = max(row.number(time_column, 0.0), min_down_hours)
        mmbtu_by_hours[hours] = row.number(heat_column, minimum=0)
    fixed_cost = row.number("Non Fuel Start Cost $", 0.0, minimum=0)
    if not mmbtu_by_hours:
        return ((0.0, fixed_cost),)
    costs = [(hours, fixed_cost + fuel_price * mmbtu) for hours, mmbtu in sorted(mmbtu_by_hours.items())]
    _, hot_start_cost = costs[0]
    return ((0.0, hot_start_cost), *costs[1:])


def _start_columns(row: Row) -> list[tuple[str, str]]:
    """Return the time column and the heat column of each start state that applies, from hot to cold."""
    with_heat = []
    for state in ("Hot", "Warm", "Cold"):
        heat_column = row.table.first_of(f"Start Heat {state} MBTU", f"Start Heat {state} MMBTU")
        if row.has(heat_column):
            with_heat.append((f"Start Time {state} Hr", heat_column))
    # A state without a time is never reached, unless none has one.
    with_time = [(time_column, heat_column) for time_column, heat_column in with_heat if row.has(time_column)]
    return with_time or with_heat


def with_initial_state(folder: Folder, units: list[Unit], generator_names: list[str]) -> list[Unit]:
    """Give each unit its state from initial_status.csv, or a default state if that does not list it."""
    rows = _read_status_rows(folder, generator_names) if units else []
    initialised = []
    for unit in units:
        if not rows:
            folder.notes.add(DEFAULT_STATE_NOTE)
            initialised.append(_with_default_state(unit))
        elif unit.name not in rows[0].table:
            folder.notes.add(DEFAULT_STATE_NOTE, unit.name)
            initialised.append(_with_default_state(unit))
        else:
            initialised.append(_with_given_state(unit, rows, folder.notes))
    return initialised


def _read_status_rows(folder: Folder, generator_names: list[str]) -> list[Row]:
    if not folder.has("initial_status.csv"):
        return []
    table = folder.table("initial_status.csv", *generator_names)
    known = set(map(normalise, generator_names))
    for column in table.header:
        if column and normalise(column) not in known:
            folder.notes.add("Columns of initial_status.csv that name no generator are left out", column)
    return table.rows


def _with_default_state(unit: Unit) -> Unit:
    if unit.fast_start:
        return unit  # off
    return replace(unit, initial_hours=math.inf, initial_mw=unit.min_mw)


def _with_given_state(unit: Unit, rows: list[Row], notes: Notes) -> Unit:
    """Read the unit's column: the hours on (negative for off) in the first row, and its MW in the second."""
    hours = rows[0].number(unit.name)
    if not hours:
        raise rows[0].error(f"{unit.name} is 0. Give the hours for which it was on, or minus the hours off.")
    given_mw = rows[1].number(unit.name, unit.min_mw) if len(rows) > 1 else unit.min_mw
    if hours < 0:
        return replace(unit, initial_hours=hours, initial_mw=0.0)
    initial_mw = min(max(given_mw, unit.min_mw), unit.max_mw)
    if not math.isclose(given_mw, initial_mw, abs_tol=0.01):
        notes.add("Initial outputs outside a unit's range are moved into it", unit.name)
    return replace(unit, initial_hours=hours, initial_mw=initial_mw)
