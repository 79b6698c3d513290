"""Outages: units and lines that trip and return at any instant, each as a SimPy process of its own.

A trip is a surprise to the ISO, but its repair time is announced with it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gridbid.grid.outages import Outage
from gridbid.grid.quantities import DAY_S, HOUR_S
from gridbid.market.clock import Phase, Process
from gridbid.market.events import ISO
from gridbid.market.operations.contingency_reserve import ContingencyReserve
from gridbid.market.operations.reliability import ReliabilityCommitment
from gridbid.market.operations.schedule import NOTICE_S, Schedule
from gridbid.market.operations.topology import Topology
from gridbid.market.parts import ControlRoom, Part
from gridbid.market.system import System
from gridbid.market.tables import Rows, labels, rows


class Outages(Part):
    """The run's outages, and the ISO's response to each: a new dispatch, then a reliability commitment."""

    def __init__(
        self,
        system: System,
        outages: Sequence[Outage],
        topology: Topology,
        schedule: Schedule,
        reserve: ContingencyReserve,
        reliability: ReliabilityCommitment,
    ) -> None:
        self.outages = outages
        self._system = system
        self._topology = topology
        self._schedule = schedule
        self._reserve = reserve
        self._reliability = reliability
        self._line_index = {name: index for index, name in enumerate(topology.line_names)}
        self._unit_index = {unit.name: index for index, unit in enumerate(schedule.units)}
        self._line_returns_s: dict[int, int] = {}
        """When each line that is out will return."""
        self._trips: dict[tuple[str, str], int] = {}
        """The event that began each outage under way, by its kind and name."""

    def begin_day(self) -> None:
        self._update_grid()
        self._disturbed_s: int | None = None
        self._latest_trip: int | None = None
        """The last trip of the instant `_disturbed_s`, if it had any."""

    def processes(self, iso: ControlRoom) -> Iterator[Process]:
        midnight_s = self._system.clock.midnight_s
        for outage in self.outages:
            if outage.start_s < midnight_s + DAY_S and outage.end_s >= midnight_s:
                yield self._run_outage(outage, iso)

    def lines_out_at(self, time_s: int) -> frozenset[int]:
        """The lines that are out now and will not be back by then."""
        return frozenset(line for line, return_s in self._line_returns_s.items() if return_s > time_s)

    def _run_outage(self, outage: Outage, iso: ControlRoom) -> Process:
        clock = self._system.clock
        for time_s, change in ((outage.start_s, self._trip), (outage.end_s, self._restore)):
            if time_s // DAY_S != clock.day:
                continue
            yield clock.at(time_s, Phase.OUTAGE)
            if self._disturbed_s != time_s:  # the ISO responds once to all that changes in one instant
                self._disturbed_s = time_s
                self._latest_trip = None
                if time_s % clock.interval_s:
                    iso.meter()
                clock.env.process(self._respond(iso))
            self._system.disturbance = change(outage)

    def _respond(self, iso: ControlRoom) -> Process:
        system = self._system
        clock = system.clock
        if clock.now_s % clock.interval_s:  # otherwise a dispatch is due anyway
            yield clock.at(clock.now_s, Phase.CLEAR)
            iso.dispatch()
        yield clock.at(clock.now_s, Phase.AUCTION)
        if self._latest_trip is not None:
            first_hour = math.ceil((clock.now_s - clock.midnight_s + NOTICE_S) / HOUR_S)
            output_mw = np.array(system.telemetry.cleared_mw)[system.registry.units]
            self._reliability.commit(self.parameters, first_hour, output_mw, self._latest_trip)

    def _trip(self, outage: Outage) -> int:
        """Take a line or a unit out, and return the event that the next dispatch follows from."""
        system = self._system
        until = str(system.clock.time_of(outage.end_s))
        if outage.kind == "line":
            self._line_returns_s[self._line_index[outage.name]] = outage.end_s
            return self._note_trip(outage, self._switch_line("line_tripped", outage, None, until=until))

        unit = self._unit_index[outage.name]
        participant = system.registry.units[unit]
        telemetry = system.telemetry
        lost_mw = float(telemetry.output_mw[participant])
        telemetry.output_mw = telemetry.output_mw.copy()
        telemetry.output_mw[participant] = 0.0
        telemetry.cleared_mw[participant] = 0.0
        self._schedule.trip(unit, outage.end_s)
        trip = self._note_trip(
            outage, system.log.publish("unit_tripped", outage.name, lost_mw=lost_mw, until=until)
        )
        return self._reserve.deploy(participant, lost_mw, trip) if lost_mw > 0 else trip

    def _note_trip(self, outage: Outage, trip: int) -> int:
        self._trips[outage.kind, outage.name] = trip
        self._latest_trip = trip
        return trip

    def _restore(self, outage: Outage) -> int:
        trip = self._trips.pop((outage.kind, outage.name))
        if outage.kind == "unit":
            return self._system.log.publish("unit_returned", outage.name, trip)
        del self._line_returns_s[self._line_index[outage.name]]
        return self._switch_line("line_returned", outage, trip)

    def _switch_line(self, kind: str, outage: Outage, cause: int | None, **data: object) -> int:
        self._update_grid()
        islands = int(self.parameters.grid.factors.island.max()) + 1
        return self._system.log.publish(kind, ISO, cause, line=outage.name, islands=islands, **data)

    def _update_grid(self) -> None:
        lines_out = frozenset(self._line_returns_s)
        self.parameters = self._topology.auction_parameters(self._system.registry, lines_out)
        """The parameters of an auction on the grid as it is now."""

    def day_rows(self) -> Iterator[Rows]:
        today = [outage for outage in self.outages if outage.start_s // DAY_S == self._system.clock.day]
        yield rows(
            "outages",
            time=np.array([outage.start_s for outage in today], dtype=np.int64),
            until=np.array([outage.end_s for outage in today], dtype=np.int64),
            kind=labels([outage.kind for outage in today]),
            name=labels([outage.name for outage in today]),
        )

    def get_state(self) -> dict[str, Any]:
        return {"line_returns_s": self._line_returns_s, "trips": self._trips}

    def set_state(self, state: dict[str, Any]) -> None:
        self._line_returns_s = state["line_returns_s"]
        self._trips = state["trips"]
