"""The conversion of a MATPOWER case's matrices to a snapshot, by the conventions of MATPOWER's DC model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

from gridbid.grid.case import Link
from gridbid.grid.cases.matpower.costs import read_cost, read_cost_rows
from gridbid.grid.cases.matpower.script import Script
from gridbid.grid.cases.matpower.tables import REQUIRED_COLUMNS, Row, read_labels, read_table
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.snapshot import Cost, Generator, Snapshot
from gridbid.grid.network import BASE_MVA, MAX_BUSES, line_name
from gridbid.grid.quantities import MAX_FILE_NUMBER, MIN_REACTANCE_PU
from gridbid.grid.support.errors import InputError

# The values of the column BUS_TYPE.
PQ = 1
PV = 2
REFERENCE = 3
ISOLATED = 4

UNLIMITED_RATING_MW = 1e10  # a rating this large, like one of zero, means no limit
KNOWN_FIELDS = (*REQUIRED_COLUMNS, "version", "areas", "bus_name", "gen_name", "gentype", "genfuel")
FUELS = {"ng": "gas", "dfo": "oil", "rfo": "oil"}


def read_snapshot(path: Path) -> Snapshot:
    """Read a MATPOWER file as the single instant that it describes."""
    return _SnapshotReader(Script(path)).read()


class _SnapshotReader:
    """A reader that collects the parts of a snapshot, one matrix at a time."""

    def __init__(self, script: Script) -> None:
        self.script = script
        self.notes = Notes()
        self.bus_rows: dict[int, Row] = {}  # includes the isolated buses, which the graph does not
        self.graph: nx.MultiGraph[int] = nx.MultiGraph()
        self.angle_limits_deg: dict[str, tuple[float, float]] = {}
        self.generators: list[Generator] = []
        self.links: list[Link] = []
        self.link_costs: dict[str, Cost] = {}

    def read(self) -> Snapshot:
        self._check_fields()
        self._read_buses()
        self._read_branches()
        self._read_generators()
        self._read_dc_lines()
        rows = {bus: self.bus_rows[bus] for bus in self.graph}
        references = [bus for bus, row in rows.items() if row["BUS_TYPE"] == REFERENCE]
        return Snapshot(
            name=self.script.path.stem,
            graph=self.graph,
            generators=tuple(self.generators),
            load_mw={bus: row["PD"] for bus, row in rows.items() if row["PD"]},
            shunt_mw={bus: row["GS"] for bus, row in rows.items() if row["GS"]},
            links=tuple(self.links),
            link_costs=self.link_costs,
            angle_limits_deg=self.angle_limits_deg,
            reference_angles_deg={bus: rows[bus]["VA"] for bus in references},
            notes=self.notes.sentences(),
        )

    def _check_fields(self) -> None:
        """Note the fields that are ignored, and refuse those that would change the problem."""
        for name, value in self.script.fields.items():
            if name in KNOWN_FIELDS or not any(self.script.rows(name)):
                continue
            if name in ("A", "N"):
                raise self.script.error(
                    value.line,
                    f"{name} adds constraints or costs of its own, which are not modelled. Remove it.",
                )
            self.notes.add("Fields that are not modelled are left out", name.partition(".")[0])

    def _read_buses(self) -> None:
        rows = read_table(self.script, "bus")
        if len(rows) > MAX_BUSES:
            raise InputError(
                f"{self.script.path} has {len(rows):,} buses. Reduce it to {MAX_BUSES:,} at most."
            )
        for row in rows:
            bus = int(row["BUS_I"])
            bus_type = row["BUS_TYPE"]
            if bus != row["BUS_I"] or bus_type not in (PQ, PV, REFERENCE, ISOLATED):
                raise row.error("a bus needs a whole number, then a type from 1 to 4. Correct them.")
            if bus in self.bus_rows:
                raise row.error(
                    f"bus {bus} is also on line {self.bus_rows[bus].line}. Give each its own number."
                )
            self.bus_rows[bus] = row
            if bus_type == ISOLATED:
                self.notes.add("Buses marked isolated are left out, with all that is connected to them", bus)
            else:
                self.graph.add_node(bus, area=f"{row['BUS_AREA']:.15g}", reference=bus_type == REFERENCE)
        if not self.graph:
            raise self.script.error(self.script.fields["bus"].line, "no bus is in service. Add one.")

    def _read_base_mva(self) -> float:
        rows = read_table(self.script, "baseMVA")
        is_scalar = len(rows) == 1 and len(rows[0].values) == 1
        if not is_scalar or rows[0]["baseMVA"] < 1 / MAX_FILE_NUMBER:
            raise self.script.error(self.script.fields["baseMVA"].line, "baseMVA must be one number above 0.")
        return rows[0]["baseMVA"]

    def _read_branches(self) -> None:
        base_mva = self._read_base_mva()
        for name, row in self._name_lines(read_table(self.script, "branch")):
            if not self._is_in_service(name, row, "BR_STATUS", bus_columns=("F_BUS", "T_BUS")):
                continue
            if row["F_BUS"] == row["T_BUS"]:
                self.notes.add("Branches from a bus to itself are left out", name)
                continue
            self._add_line(name, row, base_mva)
            self._add_angle_limits(name, row)

    def _add_line(self, name: str, row: Row, base_mva: float) -> None:
        reactance_pu = row["BR_X"] * BASE_MVA / base_mva
        tap = row["TAP"] or 1.0
        if abs(reactance_pu * tap) < MIN_REACTANCE_PU:
            raise row.error(f"branch {name} has no reactance, so no DC flow. Give it a small BR_X.")
        if min(row["RATE_A"], row["TAP"]) < 0:
            raise row.error(f"branch {name} has a negative RATE_A or TAP. Write 0 for none.")
        rating_mw = row["RATE_A"] if 0 < row["RATE_A"] < UNLIMITED_RATING_MW else math.inf
        from_bus = int(row["F_BUS"])
        to_bus = int(row["T_BUS"])
        self.graph.add_edge(
            from_bus,
            to_bus,
            key=name,
            from_bus=from_bus,
            reactance_pu=reactance_pu,
            tap=tap,
            shift_deg=row["SHIFT"],
            rating_mw=rating_mw,
            emergency_mw=row["RATE_C"] if row["RATE_C"] > rating_mw else None,
        )

    def _add_angle_limits(self, name: str, row: Row) -> None:
        """Record a branch's angle limits. A limit of 360 degrees or more is none, and so are two zeros."""
        min_deg = row["ANGMIN"]
        max_deg = row["ANGMAX"]
        if min_deg > max_deg:
            raise row.error(f"branch {name} has ANGMIN above ANGMAX. Write -360 and 360 for no limit.")
        if min_deg == 0 and max_deg == 0:
            return
        has_min = min_deg > -360
        has_max = max_deg < 360
        if has_min or has_max:
            self.angle_limits_deg[name] = (
                min_deg if has_min else -math.inf,
                max_deg if has_max else math.inf,
            )

    def _read_generators(self) -> None:
        rows = read_table(self.script, "gen")
        names = self._generator_names(len(rows))
        fuels = self._generator_fuels(len(rows))
        cost_rows = read_cost_rows(self.script, "gencost", len(rows))
        for name, fuel, row, cost_row in zip(names, fuels, rows, cost_rows, strict=True):
            if not self._is_in_service(name, row, "GEN_STATUS", bus_columns=("GEN_BUS",)):
                continue
            ramp_mw_per_min = _ramp_mw_per_min(row)
            min_mw, max_mw = _range_mw(row)
            generator = Generator(
                name=name,
                bus=int(row["GEN_BUS"]),
                min_mw=min_mw,
                max_mw=max_mw,
                cost=read_cost(name, cost_row, self.notes) if cost_row else None,
                start_cost=cost_row["STARTUP"] if cost_row else 0.0,
                stop_cost=cost_row["SHUTDOWN"] if cost_row else 0.0,
                ramp_mw_per_min=ramp_mw_per_min,
                fuel=FUELS.get(fuel, fuel),
            )
            self.generators.append(generator)

    def _generator_names(self, count: int) -> list[str]:
        """Return the file's names if each generator has one of its own, or else number the generators."""
        names = read_labels(self.script, "gen_name", count)
        if names and all(names) and len(set(names)) == count:
            return names
        return [f"gen-{number}" for number in range(1, count + 1)]

    def _generator_fuels(self, count: int) -> list[str]:
        fuels = (
            read_labels(self.script, "genfuel", count)
            or read_labels(self.script, "gen_name", count, column=2)
            or ["other"] * count
        )
        return [fuel.casefold() for fuel in fuels]

    def _read_dc_lines(self) -> None:
        rows = read_table(self.script, "dcline", is_required=False)
        cost_rows = read_cost_rows(self.script, "dclinecost", len(rows))
        for (ends, row), cost_row in zip(self._name_lines(rows), cost_rows, strict=True):
            name = f"dc-{ends}"
            if not self._is_in_service(name, row, "BR_STATUS", bus_columns=("F_BUS", "T_BUS")):
                continue
            self.links.append(_build_link(name, row))
            self.notes.add("DC lines are dispatched, as MATPOWER does after toggle_dcline", name)
            if cost_row:
                self.link_costs[name] = read_cost(name, cost_row, self.notes)

    def _name_lines(self, rows: list[Row]) -> Iterator[tuple[str, Row]]:
        """Yield each row with a name made from its buses. Parallel lines are numbered in the file's order."""
        lines_between: Counter[frozenset[int]] = Counter()
        for row in rows:
            from_bus = row.bus("F_BUS", self.bus_rows)
            to_bus = row.bus("T_BUS", self.bus_rows)
            ends = frozenset((from_bus, to_bus))
            yield line_name(from_bus, to_bus, parallel=lines_between[ends]), row
            lines_between[ends] += 1

    def _is_in_service(self, name: str, row: Row, status_column: str, bus_columns: tuple[str, ...]) -> bool:
        """Whether a row is switched on and none of its buses is isolated. One that is off gets a note."""
        buses = [row.bus(column, self.bus_rows) for column in bus_columns]
        if row[status_column] <= 0:
            self.notes.add("Rows that are out of service are left out", name)
            return False
        return all(bus in self.graph for bus in buses)


def _build_link(name: str, row: Row) -> Link:
    """Build a DC line, whose loss in MW is LOSS0 + LOSS1 × the flow at its from bus."""
    fixed_loss_mw = row["LOSS0"]
    loss_share = row["LOSS1"]
    if loss_share >= 1:
        raise row.error("LOSS1 is the share of the flow that is lost, so it must be below 1.")

    def at_from_bus(limit_mw: float) -> float:
        # A negative limit applies at the to bus, where the power then enters the line.
        return limit_mw if limit_mw >= 0 else (limit_mw + fixed_loss_mw) / (1 - loss_share)

    min_mw, max_mw = _range_mw(row)
    return Link(
        name=name,
        from_bus=int(row["F_BUS"]),
        to_bus=int(row["T_BUS"]),
        min_mw=at_from_bus(min_mw),
        max_mw=at_from_bus(max_mw),
        fixed_loss_mw=fixed_loss_mw,
        loss_share=loss_share,
    )


def _ramp_mw_per_min(row: Row) -> float | None:
    """Return the first rate that is given of the AGC, 10-minute and 30-minute ramps."""
    rates = (row["RAMP_AGC"], row["RAMP_10"] / 10, row["RAMP_30"] / 30)
    return next((rate for rate in rates if rate > 0), None)


def _range_mw(row: Row) -> tuple[float, float]:
    min_mw = row["PMIN"]
    max_mw = row["PMAX"]
    if min_mw > max_mw or min_mw == math.inf or max_mw == -math.inf:
        raise row.error(f"no output lies between PMIN {min_mw:g} and PMAX {max_mw:g}. Correct one of them.")
    return min_mw, max_mw
