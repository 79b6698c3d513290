"""Units and lines that trip and return at any instant, each outage a process of its own.

A trip is a surprise, but its repair time is announced with it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gridbid.grid.outages import Outage
from gridbid.grid.quantities import DAY_S, HOUR_S
from gridbid.market.clock import Phase, Process
from gridbid.market.nodal.real_time import ReserveCall
from gridbid.market.tables import ISO, Rows, rows

if TYPE_CHECKING:
    from gridbid.market.nodal.iso import Iso

RECOVERY_S = 2 * HOUR_S  # for so long after a trip the reserve that it used need not be restored
NOTICE_S = HOUR_S // 2  # the least warning that a unit gets when it is committed within the day


class Contingencies:
    def __init__(self, iso: Iso, outages: Sequence[Outage]) -> None:
        self._iso, self.outages = iso, outages
        self._position = {("line", name): each for each, name in enumerate(iso.topology.line_names)}
        self._position |= {("unit", unit.name): each for each, unit in enumerate(iso.schedule.units)}
        self.memory: dict[str, Any] = {"lines_out": {}, "trips": {}, "call": None}
        """When each line that is out returns, each outage's `seq`, and the reserve call under way."""
        self._cause: int | None = None

    def begin_day(self) -> None:
        clock = self._iso.clock
        self.parameters = self._iso.parameters(frozenset(self.memory["lines_out"]))
        self._disturbed_s: int | None = None
        self._trip_seq: int | None = None
        self._ramp_mw = np.zeros(len(self._iso.roster))
        for outage in self.outages:
            if outage.start_s < clock.midnight_s + DAY_S and outage.end_s >= clock.midnight_s:
                clock.env.process(self._outage(outage))

    def lines_out_at(self, time_s: int) -> frozenset[int]:
        """Those that are out now and will not be back by then."""
        return frozenset(line for line, end_s in self.memory["lines_out"].items() if end_s > time_s)

    def take_cause(self) -> int | None:
        """The event that the coming dispatch answers, if any."""
        cause, self._cause = self._cause, None
        return cause

    def reserve_call(self) -> ReserveCall | None:
        if self.memory["call"] is None or self._iso.clock.now_s >= self.memory["call"]["until_s"]:
            return None
        ramp_mw, self._ramp_mw = self._ramp_mw, np.zeros_like(self._ramp_mw)
        return ReserveCall(self.memory["call"]["released_mw"], self.memory["call"]["price"], ramp_mw)

    def day_rows(self) -> Rows:
        today = [outage for outage in self.outages if outage.start_s // DAY_S == self._iso.clock.day]
        kinds, names, start_s, end_s = zip(*today, strict=True) if today else ((),) * 4
        each = np.arange(len(today))
        times = {"time": np.array(start_s, dtype=np.int64), "until": np.array(end_s, dtype=np.int64)}
        return rows("outages", **times, kind=(kinds, each), name=(names, each))

    def _outage(self, outage: Outage) -> Process:
        clock = self._iso.clock
        for time_s, change in ((outage.start_s, self._trip), (outage.end_s, self._restore)):
            if time_s // DAY_S == clock.day:
                yield clock.at(time_s, Phase.OUTAGE)
                if self._disturbed_s != time_s:
                    self._disturbed_s, self._trip_seq = time_s, None
                    if time_s % clock.interval_s:
                        self._iso.meter()
                    clock.env.process(self._respond())
                self._cause = change(outage, self._position[outage[:2]])

    def _respond(self) -> Process:
        """Once for all that changed in this instant."""
        iso, clock = self._iso, self._iso.clock
        if clock.now_s % clock.interval_s:
            yield clock.at(clock.now_s, Phase.CLEAR)
            iso.dispatch()
        yield clock.at(clock.now_s, Phase.AUCTION)
        if self._trip_seq is not None:
            first_hour = -(-(clock.now_s - clock.midnight_s + NOTICE_S) // HOUR_S)
            iso.commit_for_reliability(
                self.parameters, first_hour, np.array(iso.cleared_mw)[iso.roster.units], self._trip_seq
            )

    def _trip(self, outage: Outage, position: int) -> int:
        iso, until = self._iso, str(self._iso.clock.time_of(outage.end_s))
        if outage.kind == "line":
            self.memory["lines_out"][position] = outage.end_s
            seq = self._switch("line_tripped", outage, None, until=until)
        else:
            participant = iso.roster.units[position]
            lost_mw = float(iso.output_mw[participant])
            iso.output_mw = iso.output_mw.copy()
            iso.output_mw[participant] = iso.cleared_mw[participant] = 0.0
            iso.schedule.trip(position, outage.end_s)
            seq = iso.log.emit("unit_tripped", outage.name, lost_mw=lost_mw, until=until)
        self._trip_seq = self.memory["trips"][outage[:2]] = seq
        return self._call_reserve(participant, lost_mw, seq) if outage.kind == "unit" and lost_mw > 0 else seq

    def _restore(self, outage: Outage, position: int) -> int:
        tripped = self.memory["trips"].pop(outage[:2])
        if outage.kind == "unit":
            return self._iso.log.emit("unit_returned", outage.name, tripped)
        del self.memory["lines_out"][position]
        return self._switch("line_returned", outage, tripped)

    def _switch(self, kind: str, outage: Outage, cause: int | None, **data: object) -> int:
        self.parameters = self._iso.parameters(frozenset(self.memory["lines_out"]))
        islands = int(self.parameters.grid.factors.island.max()) + 1
        return self._iso.log.emit(kind, ISO, cause, line=outage.name, islands=islands, **data)

    def _call_reserve(self, participant: int, lost_mw: float, cause: int) -> int:
        """Release spinning reserve to the dispatch: at once, and at the price that stood before the trip."""
        iso, roster = self._iso, self._iso.roster
        need = roster.requirement_of(roster.bus[participant], "spinning")
        if need is None:
            return cause
        earlier = self.reserve_call()
        released_mw = earlier.released_mw.copy() if earlier else np.zeros(len(roster.requirements))
        released_mw[need] += lost_mw
        lmp = iso.bulletin.latest_lmp or iso.awards.lmp[0].tolist()
        until_s = iso.clock.now_s + RECOVERY_S
        self.memory["call"] = {
            "until_s": until_s,
            "released_mw": released_mw,
            "price": np.array(lmp)[roster.bus],
        }
        self._ramp_mw = roster.reserve_limit_mw[:, need]
        return iso.log.emit("reserve_called", ISO, cause, mw=lost_mw, until=str(iso.clock.time_of(until_s)))
