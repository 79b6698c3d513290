"""The independent system operator: the nodal design's two auctions, its meters and its settlement."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from gridbid.grid.case import Case
from gridbid.grid.network import Network
from gridbid.grid.outages import Outage
from gridbid.grid.profiles import Weather
from gridbid.grid.quantities import DAY_S, TOLERANCE_MW, Floats
from gridbid.market.clearing.auction import AuctionParameters, Cleared
from gridbid.market.clearing.balance import Start
from gridbid.market.clearing.curves import Curves
from gridbid.market.clearing.day_ahead import clear_day_ahead
from gridbid.market.clock import EVE, Clock
from gridbid.market.keys import MarketKeys
from gridbid.market.nodal import day_ahead, uplift
from gridbid.market.nodal.contingencies import Contingencies
from gridbid.market.nodal.day_ahead_record import day_ahead_rows
from gridbid.market.nodal.grid_record import GridRecord
from gridbid.market.nodal.merit_order import estimate_price
from gridbid.market.nodal.notices import Binding, Notices
from gridbid.market.nodal.outlook import Outlook, requirements
from gridbid.market.nodal.real_time import RealTime
from gridbid.market.nodal.regulation import regulate
from gridbid.market.nodal.reliability import Reliability
from gridbid.market.nodal.schedule import Schedule
from gridbid.market.nodal.topology import Topology
from gridbid.market.nodal.unit_record import UnitRecord
from gridbid.market.resource import Resource
from gridbid.market.tables import ISO, Rows, rows
from gridbid.market.trading.book import PriceLimits
from gridbid.market.trading.gate import Gate
from gridbid.market.trading.market import Market
from gridbid.market.trading.outcomes import Outcome
from gridbid.market.trading.roster import Roster


class Iso(Market):
    carried = (*Market.carried, "_binding", "_is_offered", "_start")

    def __init__(
        self,
        clock: Clock,
        rules: MarketKeys,
        case: Case,
        network: Network,
        resources: Sequence[Resource],
        weather: Weather,
        outages: Sequence[Outage],
    ) -> None:
        self.rules, self.topology = rules, Topology(case, network, rules)
        needs = case.reserves if rules.reserves else ()
        roster = Roster(resources, network.buses, requirements(needs, network), self.topology.iso_positions())
        limits = PriceLimits(rules.offer_floor, rules.offer_cap, -rules.surplus_price, rules.shortage_price)
        super().__init__(clock, roster, limits)
        self.outlook = Outlook(roster, clock, needs, weather)
        self.schedule = Schedule([resource.unit for resource in resources if resource.unit], clock)
        self._reliability = Reliability(clock, rules, roster, self.outlook, self.schedule)
        self.contingencies = Contingencies(self, outages)
        self.output_mw[roster.units] = self.schedule.initial_mw
        self.cleared_mw = self.output_mw.tolist()
        self._notices = Notices(self.log, roster.requirements, self.topology.line_names)
        self._binding: Binding = set()
        self._start: Start | None = None
        """Where the latest day-ahead relaxation ended."""
        self._is_offered = np.zeros(len(roster.units), dtype=bool)

    @property
    def features(self) -> set[str]:
        return super().features | {"iso_scheduling"}

    def parameters(self, lines_out: frozenset[int]) -> AuctionParameters:
        roster, grid = self.roster, self.topology.without(lines_out)
        return AuctionParameters(grid, self.rules.penalties, roster.bus, roster.units, roster.requirements)

    def begin_day(self) -> None:
        super().begin_day()
        self.schedule.begin_day()
        if self.clock.day == 0:
            self.schedule.let_ramp_down()
        if self.clock.day != EVE:
            self._real_time = RealTime(self, self.rules, self.outlook, self.schedule)
            self._grid_record = GridRecord(self.topology, self.clock.steps)
            self._unit_record = UnitRecord(self.schedule.units, self.clock.steps)
            self._auction_cost = np.zeros(self.clock.steps)
            self.contingencies.begin_day()

    def _publish_forecasts(self, day: int) -> None:
        load_mw = self.bulletin.load_forecast_mw[day] = self.outlook.load_mw(day)
        renewable_mw = self.bulletin.renewable_forecast_mw[day] = self.outlook.renewable_mw(day)
        self.bulletin.price_estimate[day] = estimate_price(self.schedule.units, load_mw - renewable_mw)

    def _clear_day_ahead(self, gate: Gate) -> Outcome:
        clock, roster, schedule, day = self.clock, self.roster, self.schedule, self.clock.day + 1
        self._tomorrows_parameters = self.parameters(
            self.contingencies.lines_out_at(day * DAY_S + DAY_S // 2)
        )
        auction = day_ahead.assemble(
            gate,
            self._tomorrows_parameters,
            roster,
            self.outlook,
            day,
            self.rules.lookahead_hours,
            schedule.histories(clock.steps, self._expected_output_mw()),
        )
        auction, result = day_ahead.clear_deliverable(replace(auction, start=self._start), gate, self.rules)
        self._start = result.start
        cleared, is_whole = result.cleared, self.rules.commitment in ("fast", "exact")
        if is_whole and self.rules.pricing == "extended":
            cleared = cleared.priced_as(clear_day_ahead(auction, "relaxed").cleared)
        schedule.plan_tomorrow(result.is_on[:24])
        self._is_offered = gate.curves.top_mw.reshape(24, -1)[:, roster.units].max(axis=0) > 0

        for hour in range(24):
            self._notices.of_shortfalls(cleared, hour, self.causes["gate"], market="da", hour=hour)
        result = replace(result, cleared=cleared)
        self._tomorrow_rows += day_ahead_rows(auction, result, self.topology, self.hours_s(day), is_whole)
        limits_mw, reserve_mw = (gate.low_mw, gate.high_mw), cleared.reserve_mw[:24]
        return self._outcome(cleared, slice(24), limits_mw, reserve_mw, auction.required_mw[:24])

    def _outcome(
        self,
        cleared: Cleared,
        when: int | slice,
        limits_mw: tuple[Floats, Floats],
        reserve_mw: Floats,
        required_mw: Floats,
    ) -> Outcome:
        return Outcome(
            cleared.energy_mw[when],
            *limits_mw,
            reserve_mw=reserve_mw,
            iso_mw=self.topology.iso_mw(cleared)[when],
            lmp=cleared.lmp[when],
            energy_price=cleared.energy_price[when],
            reserve_price=cleared.reserve_price[when],
            required_mw=required_mw,
            short_mw=cleared.reserve_short_mw[when],
        )

    def _expected_output_mw(self) -> Floats:
        """The ISO's guess at units' output when today ends."""
        return (
            self.schedule.initial_mw
            if self.clock.day == EVE
            else self.awards.energy_mw[-1, self.roster.units]
        )

    def _after_awards(self, awards: Outcome) -> None:
        if not self._reliability.is_covered_by(awards):
            self.commit_for_reliability(
                self._tomorrows_parameters, 24, self._expected_output_mw(), self.causes["awards"]
            )

    def commit_for_reliability(
        self, parameters: AuctionParameters, first_hour: int, output_mw: Floats, cause: int
    ) -> None:
        """From an hour of today until the last that has awards."""
        awards = [self.awards] + (
            [self.tomorrows_awards()] if self.clock.day + 1 in self.bulletin.day_ahead else []
        )
        if (
            not self.rules.reliability_commitment
            or self.rules.commitment == "none"
            or first_hour >= 24 * len(awards)
        ):
            return
        if outcome := self._reliability.commit(parameters, first_hour, awards, self._is_offered, output_mw):
            result, added = outcome
            self.log.emit(
                "reliability_commitment", ISO, cause, units=[self.schedule.units[u].name for u in added]
            )
            time_s = np.array([self.clock.midnight_s + first_hour * 3600])
            row = rows("auctions", time=time_s, market="reliability", cost=result.cost, bound=result.bound)
            (self._rows if first_hour < 24 else self._tomorrow_rows).append(row)

    def dispatch(self, cause: int | None = None) -> None:
        super().dispatch(self.contingencies.take_cause())

    def _clear_real_time(
        self, curves: Curves, low_mw: Floats, high_mw: Floats, held_mw: Floats, cause: int | None
    ) -> tuple[Outcome, Floats]:
        parameters, call = self.contingencies.parameters, self.contingencies.reserve_call()
        dispatch = self._real_time.dispatch(parameters, curves, (low_mw, high_mw, held_mw), call, cause)
        cleared = self._cleared = dispatch.cleared
        self._curves, self._cleared_on, self._ceiling_mw = curves, parameters, dispatch.ceiling_mw
        for unit, change, cost in self.schedule.advance():
            self._unit_record.start_cost[self.clock.step, unit] += cost
            self._auction_cost[self.clock.step] += cost
            is_on = float(self.schedule.is_on[unit])
            if is_on in (0.0, change):
                kind = "unit_started" if is_on else "unit_stopped"
                self.log.emit(kind, self.schedule.units[unit].name, cost=cost)
        self._notices.of_shortfalls(cleared, 0, cause, market="rt")
        self._binding = self._notices.of_congestion(cleared, self._binding, cause)
        limits_mw = dispatch.low_mw, dispatch.high_mw
        return self._outcome(
            cleared, 0, limits_mw, dispatch.reserve_mw, dispatch.required_mw
        ), dispatch.own_mw

    def _balance(self, dispatched: Outcome, weight: float) -> tuple[Floats, Floats]:
        roster, step, is_on = self.roster, self.clock.step, self.schedule.is_on
        meter_mw, iso_mw, excess_mw = self.output_mw, dispatched.iso_mw, self.output_mw - dispatched.energy_mw
        if np.abs(excess_mw).max(initial=0.0) > TOLERANCE_MW / 100:
            awarded_mw = roster.of_product(dispatched.reserve_mw, "regulation")
            given_mw, uncovered_mw = regulate(self._cleared_on, excess_mw, awarded_mw)
            meter_mw, iso_mw = meter_mw + given_mw, iso_mw.copy()
            iso_mw[2 * len(uncovered_mw) : 3 * len(uncovered_mw)] = uncovered_mw
        scale = np.ones(len(roster))
        scale[roster.units] = is_on
        cleared, energy_as_bid = self._cleared, self._curves.cost(meter_mw, scale)[roster.units]
        self._unit_record.add(step, weight, is_on, energy_as_bid, self._ceiling_mw, cleared.ramp_price)
        limits = (x for x in cleared.limits if x.interval == 0)
        in_service = self._cleared_on.grid.factors.in_service
        self._grid_record.add(step, weight, cleared.flow_mw[0], limits, in_service)
        self._auction_cost[step] += weight * self.clock.interval_hours * cleared.cost[0]
        return meter_mw, iso_mw

    def _true_costs(self) -> Floats:
        costs, units = super()._true_costs(), self.roster.units
        costs[:, units] = self._unit_record.true_cost(self.meters.mw[:, units])
        return costs

    def _settle(self) -> None:
        super()._settle()
        uplift.credit_shed_load(self.ledger, self.roster, self.real_time, self.meters)
        uplift.make_whole(self.ledger, self.roster, self.meters, self._unit_record.cost_as_bid())

    def day_rows(self) -> Iterator[Rows]:
        time_s, record = self.intervals_s(), self._unit_record
        no_load_cost = record.is_on @ [unit.cost.no_load_cost for unit in self.schedule.units]
        cost = self._auction_cost + no_load_cost * self.clock.interval_hours
        yield from super().day_rows()
        yield rows("auctions", time=time_s, market="rt", cost=cost, bound=cost)
        yield from self._grid_record.rows("rt", time_s)
        yield from record.rows(time_s, self.meters.mw[:, self.roster.units])
        yield self.contingencies.day_rows()

    def get_state(self) -> dict[str, Any]:
        own = {"schedule": self.schedule.get_state(), "contingencies": self.contingencies.memory}
        return super().get_state() | deepcopy(own)

    def set_state(self, state: dict[str, Any]) -> None:
        super().set_state(state)
        vars(self.schedule).update(deepcopy(state["schedule"]))
        self.contingencies.memory = deepcopy(state["contingencies"])
