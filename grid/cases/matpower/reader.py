"""A case file as a snapshot, by the conventions of MATPOWER's DC model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

from gridbid.grid.case import Link
from gridbid.grid.cases.matpower.costs import cost_rows, read_cost
from gridbid.grid.cases.matpower.script import Script
from gridbid.grid.cases.matpower.tables import COLUMNS, Row, read_labels, read_table
from gridbid.grid.cases.notes import Notes
from gridbid.grid.cases.snapshot import Cost, Generator, Snapshot
from gridbid.grid.network import BASE_MVA, MOST_BUSES, line_name
from gridbid.grid.quantities import LARGEST, LEAST_REACTANCE_PU
from gridbid.grid.support.errors import InputError

REFERENCE, ISOLATED = 3, 4
NO_LIMIT_MW = 1e10
KNOWN_FIELDS = (*COLUMNS, "version", "areas", "bus_name", "gen_name", "gentype", "genfuel")
FUELS = {"ng": "gas", "dfo": "oil", "rfo": "oil"}


def read_snapshot(path: Path) -> Snapshot:
    return _Reader(Script(path)).snapshot()


class _Reader:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.notes = Notes()
        self.graph: nx.MultiGraph[int] = nx.MultiGraph()
        self.buses: dict[int, Row] = {}

    def snapshot(self) -> Snapshot:
        self._check_fields()
        self._read_buses()
        angle_limits_deg = dict(self._read_branches())
        generators = tuple(self._read_generators())
        links = dict(self._read_links())
        buses = {bus: self.buses[bus] for bus in self.graph}
        return Snapshot(
            name=self.script.path.stem,
            graph=self.graph,
            generators=generators,
            load_mw={bus: row["PD"] for bus, row in buses.items() if row["PD"]},
            shunt_mw={bus: row["GS"] for bus, row in buses.items() if row["GS"]},
            links=tuple(links),
            link_costs={link.name: cost for link, cost in links.items() if cost},
            angle_limits_deg=angle_limits_deg,
            reference_angles_deg={
                bus: row["VA"] for bus, row in buses.items() if row["BUS_TYPE"] == REFERENCE
            },
            notes=self.notes.sentences(),
        )

    def _check_fields(self) -> None:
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
        if len(rows) > MOST_BUSES:
            raise InputError(
                f"{self.script.path} has {len(rows):,} buses. Reduce it to {MOST_BUSES:,} at most."
            )
        for row in rows:
            bus, kind = int(row["BUS_I"]), row["BUS_TYPE"]
            if bus != row["BUS_I"] or kind not in (1, 2, REFERENCE, ISOLATED):
                raise row.error("a bus needs a whole number, then a type from 1 to 4. Correct them.")
            if self.buses.setdefault(bus, row) is not row:
                raise row.error(
                    f"bus {bus} is also on line {self.buses[bus].line}. Give each its own number."
                )
            if kind == ISOLATED:
                self.notes.add("Buses marked isolated are left out, with all that is connected to them", bus)
            else:
                self.graph.add_node(bus, area=f"{row['BUS_AREA']:.15g}", reference=kind == REFERENCE)
        if not self.graph:
            raise self.script.error(self.script.fields["bus"].line, "no bus is in service. Add one.")

    def _in_service(self, row: Row, status: str, name: str, *ends: str) -> bool:
        is_connected = [row.bus(end, self.buses) in self.graph for end in ends]
        if row[status] <= 0:
            self.notes.add("Rows that are out of service are left out", name)
        return row[status] > 0 and all(is_connected)

    def _read_branches(self) -> Iterator[tuple[str, tuple[float, float]]]:
        """Adds the lines to the graph, and gives the angle limits of those that have any."""
        base = read_table(self.script, "baseMVA")
        if len(base) != 1 or len(base[0].values) != 1 or base[0]["baseMVA"] < 1 / LARGEST:
            raise self.script.error(self.script.fields["baseMVA"].line, "baseMVA must be one number above 0.")
        for name, from_bus, to_bus, row in self._named(read_table(self.script, "branch")):
            if not self._in_service(row, "BR_STATUS", name, "F_BUS", "T_BUS"):
                continue
            if from_bus == to_bus:
                self.notes.add("Branches from a bus to itself are left out", name)
                continue
            reactance_pu, tap = row["BR_X"] * BASE_MVA / base[0]["baseMVA"], row["TAP"] or 1.0
            if abs(reactance_pu * tap) < LEAST_REACTANCE_PU:
                raise row.error(f"branch {name} has no reactance, so no DC flow. Give it a small BR_X.")
            if min(row["RATE_A"], row["TAP"]) < 0:
                raise row.error(f"branch {name} has a negative RATE_A or TAP. Write 0 for none.")
            rating_mw = row["RATE_A"] if 0 < row["RATE_A"] < NO_LIMIT_MW else math.inf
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
            least, most = row["ANGMIN"], row["ANGMAX"]
            if least > most:
                raise row.error(f"branch {name} has ANGMIN above ANGMAX. Write -360 and 360 for no limit.")
            if (least or most) and (least > -360 or most < 360):
                yield name, (least if least > -360 else -math.inf, most if most < 360 else math.inf)

    def _named(self, rows: list[Row]) -> Iterator[tuple[str, int, int, Row]]:
        seen: Counter[frozenset[int]] = Counter()
        for row in rows:
            ends = row.bus("F_BUS", self.buses), row.bus("T_BUS", self.buses)
            yield line_name(*ends, seen[frozenset(ends)]), *ends, row
            seen[frozenset(ends)] += 1

    def _read_generators(self) -> Iterator[Generator]:
        rows = read_table(self.script, "gen")
        count = len(rows)
        names = read_labels(self.script, "gen_name", count)
        if not names or len(set(names)) < count or not all(names):
            names = [f"gen-{number + 1}" for number in range(count)]
        fuels = read_labels(self.script, "genfuel", count) or read_labels(self.script, "gen_name", count, 2)
        for name, fuel, row, costs in zip(
            names, fuels or ["other"] * count, rows, cost_rows(self.script, "gencost", count), strict=True
        ):
            if self._in_service(row, "GEN_STATUS", name, "GEN_BUS"):
                ramps = (row["RAMP_AGC"], row["RAMP_10"] / 10, row["RAMP_30"] / 30)
                yield Generator(
                    name,
                    int(row["GEN_BUS"]),
                    *_range_mw(row),
                    cost=read_cost(name, costs, self.notes) if costs else None,
                    start_cost=costs["STARTUP"] if costs else 0.0,
                    stop_cost=costs["SHUTDOWN"] if costs else 0.0,
                    ramp_mw_per_min=next((ramp for ramp in ramps if ramp > 0), None),
                    fuel=FUELS.get(fuel.casefold(), fuel.casefold()),
                )

    def _read_links(self) -> Iterator[tuple[Link, Cost | None]]:
        rows = read_table(self.script, "dcline", is_required=False)
        for (name, from_bus, to_bus, row), costs in zip(
            self._named(rows), cost_rows(self.script, "dclinecost", len(rows)), strict=True
        ):
            name = f"dc-{name}"
            if self._in_service(row, "BR_STATUS", name, "F_BUS", "T_BUS"):
                fixed_mw, share = row["LOSS0"], row["LOSS1"]
                if share >= 1:
                    raise row.error("LOSS1 is the share of the flow that is lost, so it must be below 1.")
                # A negative limit applies at the to bus, where the power then enters the line.
                least, most = (mw if mw >= 0 else (mw + fixed_mw) / (1 - share) for mw in _range_mw(row))
                self.notes.add("DC lines are dispatched, as MATPOWER does after toggle_dcline", name)
                yield (
                    Link(name, from_bus, to_bus, least, most, fixed_mw, share),
                    read_cost(name, costs, self.notes) if costs else None,
                )


def _range_mw(row: Row) -> tuple[float, float]:
    least, most = row["PMIN"], row["PMAX"]
    if least > most or least == math.inf or most == -math.inf:
        raise row.error(f"no output lies between PMIN {least:g} and PMAX {most:g}. Correct one of them.")
    return least, most
