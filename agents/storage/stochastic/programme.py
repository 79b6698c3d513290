"""The two-stage programme. Energy P and reserve R are bid day-ahead. In each scenario a part r of the
reserve is used, and the rest is sold hour-ahead as p, at once or after a wait as `unsold`:

    maximise   day-ahead price · P + reserve price · R + mean of (real-time price · p + use price · r)
    r ≤ min(call, R),    unsold(h) = unsold(h - 1) + R - r - p,    p ≥ 0

`level` is the charge with nothing unsold, which P + R alone decide. What is unsold lies on top of it.
"""

from typing import NamedTuple

import numpy as np

from gridbid.agents.storage.battery import RESERVE_HOURS, Battery
from gridbid.agents.storage.stochastic.scenarios import Outlook
from gridbid.grid.quantities import Flags, Floats
from gridbid.market.clearing.program import PLAIN_SEARCH, Program

IDLING = 1e-6  # $/MWh against any action, so that a battery with nothing to gain does nothing
GAP = 1e-5
MOST_NODES = 2000


class Terms(NamedTuple):
    battery: Battery
    start_mwh: float
    final_mwh: float
    """What it ends the day with, or as near as it can get."""
    wear_cost: float
    sells_reserve: bool
    reserve_while_charging: bool


class Schedule(NamedTuple):
    """By hour."""

    energy_mw: Floats
    reserve_mw: Floats
    level_mwh: Floats
    """At the end of each."""


class Programme:
    """`when` is (may be sold, may be kept) by scenario and hour. Without it, all is sold at once."""

    def __init__(self, terms: Terms, outlook: Outlook, when: tuple[Flags, Flags] | None = None) -> None:
        self._terms, self._outlook = terms, outlook
        self._program = Program(1, **PLAIN_SEARCH, mip_rel_gap=GAP, mip_max_nodes=MOST_NODES)
        self._add_bids()
        self._add_level()
        if when is None:
            self._add_selling_at_once()
        else:
            self._add_scenarios(when[0], when[1] & (np.arange(24) < 23))
        if not terms.reserve_while_charging:
            self._choose_a_direction()

    def _add_bids(self) -> None:
        program, power_mw, hour = self._program, self._terms.battery.power_mw, np.zeros(24)
        self._most_reserve_mw = power_mw * self._terms.sells_reserve
        if not self._terms.reserve_while_charging:
            self._most_reserve_mw /= 2
        self._energy = program.add_columns(hour, -power_mw, power_mw, -self._outlook.day_ahead)
        self._reserve = program.add_columns(
            hour, upper=self._most_reserve_mw, cost=IDLING - self._outlook.reserve_price
        )
        # Reserve keeps its headroom through the hour, even while the unused part of it is being sold.
        program.constrain(-np.inf, power_mw, (self._energy, 1.0), (self._reserve, 2.0))

    def _add_level(self) -> None:
        program, (battery, start_mwh, final_mwh, wear_cost, *_), hour = (
            self._program,
            self._terms,
            np.zeros(24),
        )
        power_mw, energy_mwh, into, out_of, retention = battery
        self._charge = program.add_columns(hour, upper=power_mw, cost=IDLING)
        self._discharge = program.add_columns(hour, upper=power_mw, cost=IDLING + wear_cost)
        flows = (self._charge, 1.0), (self._discharge, -1.0)
        program.constrain(0.0, 0.0, (self._energy, 1.0), (self._reserve, 1.0), *flows)

        reach_mwh = [start_mwh, start_mwh]
        for _ in hour:
            reach_mwh = [
                battery.after(reach_mwh[0], power_mw, 1.0),
                battery.after(reach_mwh[1], -power_mw, 1.0),
            ]
        final_mwh = min(max(final_mwh, reach_mwh[0]), reach_mwh[1])
        levels = program.add_columns(
            np.zeros(25), [start_mwh, *[0.0] * 23, final_mwh], [start_mwh, *[energy_mwh] * 23, final_mwh]
        )
        before, self._level = levels[:-1], levels[1:]
        flows = (self._charge, into), (self._discharge, -1 / out_of)
        program.constrain(0.0, 0.0, (self._level, -1.0), (before, retention), *flows)
        for level, share in ((before, retention), (self._level, 1.0)):
            program.constrain(0.0, np.inf, (level, share * out_of), (self._reserve, -RESERVE_HOURS))
        # A purchase needs its room even if a call should send the energy straight back.
        program.constrain(-np.inf, energy_mwh, (before, retention), (self._energy, -into))
        if not self._terms.reserve_while_charging:
            # These two follow from the choice of a direction, but spare the search most of its work.
            program.constrain(-np.inf, energy_mwh, (before, retention), (self._charge, into))
            backing = (self._discharge, -1.0), (self._reserve, -RESERVE_HOURS)
            program.constrain(0.0, np.inf, (before, retention * out_of), *backing)

    def _add_scenarios(self, may_sell: Flags, may_wait: Flags) -> None:
        program, outlook, battery = self._program, self._outlook, self._terms.battery
        each, weight = np.zeros(outlook.real_time.shape), 1 / len(outlook.real_time)
        self._call_mw = np.minimum(outlook.call_mw, self._most_reserve_mw)
        self._used = used = program.add_columns(each, upper=self._call_mw, cost=-weight * outlook.use_price)
        sold = program.add_columns(
            each, upper=np.where(may_sell, np.inf, 0), cost=-weight * outlook.real_time
        )
        unsold = program.add_columns(each, upper=np.where(may_wait, np.inf, 0))
        kept = program.constrain(0.0, 0.0, (unsold, 1.0), (used, 1.0), (sold, 1.0), (self._reserve, -1.0))
        program.add_terms(kept[:, 1:], unsold[:, :-1], -1.0)
        program.constrain(-np.inf, 0.0, (used, 1.0), (self._reserve, -1.0))
        program.constrain(-np.inf, battery.power_mw, (sold, 1.0), (self._energy, 1.0), (self._reserve, 1.0))
        stored = 1 / battery.discharge_efficiency
        program.constrain(-np.inf, battery.energy_mwh, (unsold, stored), (used, stored), (self._level, 1.0))

    def _add_selling_at_once(self) -> None:
        """A MW of reserve earns the real-time price, and a premium where a call reaches it.

        So an hour's reserve is a stack of parts, one for each gap between its calls: no scenario needs a row.
        """
        program, (_, _, price, call_mw, use_price) = self._program, self._outlook
        order = np.argsort(call_mw, axis=0)
        tops_mw = np.take_along_axis(call_mw, order, axis=0).clip(max=self._most_reserve_mw)
        gaps_mw = np.diff(tops_mw, axis=0, prepend=0.0, append=self._most_reserve_mw)
        premium = np.take_along_axis(use_price - price, order, axis=0) / len(price)
        worth = np.vstack([premium[::-1].cumsum(axis=0)[::-1], np.zeros(24)]) + price.mean(axis=0)
        parts = program.add_columns(np.zeros(gaps_mw.shape), upper=gaps_mw, cost=-worth)
        program.add_terms(program.constrain(0.0, 0.0, (self._reserve, -1.0)), parts)

    def _choose_a_direction(self) -> None:
        """Each hour either charges or discharges. Reserve goes with discharge, unless allowed in both."""
        program, power_mw = self._program, self._terms.battery.power_mw
        is_charging = program.add_columns(np.zeros(24), upper=1.0)
        program.constrain(-np.inf, 0.0, (self._charge, 1.0), (is_charging, -power_mw))
        giving = program.constrain(-np.inf, power_mw, (self._discharge, 1.0), (is_charging, power_mw))
        if not self._terms.reserve_while_charging:
            program.add_terms(giving, self._reserve)
            program.constrain(0.0, np.inf, (self._discharge, 1.0), (self._reserve, -1.0))
        program.make_integer(is_charging)

    def make_use_exact(self) -> None:
        """r = min(call, R): the gaps between an hour's calls, from the least upward, fill in turn."""
        program = self._program
        for hour, call_mw in enumerate(self._call_mw.T):
            sizes_mw, size = np.unique([0.0, *call_mw, self._most_reserve_mw], return_inverse=True)
            gaps_mw = np.diff(sizes_mw)
            parts = program.add_columns(np.zeros(len(gaps_mw)), upper=gaps_mw)
            totals = program.constrain(0.0, 0.0, (np.append(self._used[:, hour], self._reserve[hour]), -1.0))
            program.add_terms(totals[:, None], parts, np.arange(len(parts)) < size[1:, None])
            is_full = program.add_columns(np.zeros(len(parts[1:])), upper=1.0)
            program.constrain(0.0, np.inf, (parts[:-1], 1.0), (is_full, -gaps_mw[:-1]))
            program.constrain(-np.inf, 0.0, (parts[1:], 1.0), (is_full, -gaps_mw[1:]))
            program.make_integer(is_full)

    def solve(self) -> tuple[Schedule, float, float]:
        """With its expected income, and the most that could still be had if the search was cut short."""
        program = self._program
        solution = program.solve()
        if (np.minimum(solution.values[self._charge], solution.values[self._discharge]) > 1e-6).any():
            # Burning energy by doing both at once can pay, but a battery has one net power.
            self._choose_a_direction()
            solution = program.solve()
        energy_mw, reserve_mw, level_mwh = solution.values[[self._energy, self._reserve, self._level]].round(
            9
        )
        return Schedule(energy_mw, reserve_mw.clip(min=0.0), level_mwh), -solution.cost, -solution.bound
