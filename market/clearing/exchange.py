"""What the day-ahead and real-time programmes share: the grid, the pool of steps, and the last resorts.

Shed load and dumped surplus are steps like any other, offered by the ISO at its penalty prices.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats, Ints
from gridbid.market.clearing.auction import Cleared, Venue
from gridbid.market.clearing.balance import Balance
from gridbid.market.clearing.pool import Pool, merge
from gridbid.market.clearing.program import Program, Solution
from gridbid.market.clearing.reserves import Reserves


class Steps(NamedTuple):
    """Each may raise its participant's injection by up to `width_mw`."""

    interval: Ints
    participant: Ints
    width_mw: Floats
    price: Floats


class Supply:
    """`base_mw` [interval, participant] and the pooled steps above it, with the ISO's last resorts added.

    `forced_mw` is the most that a participant may be unable to avoid injecting or, if negative, withdrawing.
    """

    def __init__(self, venue: Venue, base_mw: Floats, forced_mw: Floats, steps: Steps) -> None:
        intervals, buses = len(base_mw), len(venue.grid.island)
        places = np.arange(intervals * buses)
        if np.isinf(venue.penalties.shortage_price):  # a hard balance, as benchmarks have: no last resorts
            forced_mw = np.zeros_like(forced_mw)
        place = (np.arange(intervals)[:, None] * buses + venue.bus).ravel()

        def by_bus(mw: Floats) -> Floats:
            return np.bincount(place, mw.ravel(), len(places)).astype(float).reshape(intervals, buses)

        self.base_mw, self.steps = base_mw, Steps(*(part[steps.width_mw > TOLERANCE_MW] for part in steps))  # type: ignore[arg-type]
        self.sheddable_mw, self.dumpable_mw = (
            by_bus(np.maximum(-forced_mw, 0)),
            by_bus(np.maximum(forced_mw, 0)),
        )
        self.fixed_mw = by_bus(base_mw)
        for line in venue.grid.dc_lines:
            self.fixed_mw[:, line.to_bus] -= line.fixed_loss_mw
            for last_resort_mw in (self.sheddable_mw, self.dumpable_mw):
                unavoidable_mw = max(line.min_mw, -line.max_mw, 0.0) + line.fixed_loss_mw
                last_resort_mw[:, [line.from_bus, line.to_bus]] += unavoidable_mw
        self.fixed_mw -= self.dumpable_mw
        self.shed_at, self.dump_at = np.flatnonzero(self.sheddable_mw), np.flatnonzero(self.dumpable_mw)
        penalties = venue.penalties
        self.fixed_cost = penalties.surplus_price * self.dumpable_mw.sum(axis=1)
        self.merged = merge(
            np.concatenate(
                [self.steps.interval * buses + venue.bus[self.steps.participant], self.shed_at, self.dump_at]
            ),
            np.concatenate(
                [
                    self.steps.price,
                    np.full(len(self.shed_at), penalties.shortage_price),
                    np.full(len(self.dump_at), -penalties.surplus_price),
                ]
            ),
            np.concatenate(
                [
                    self.steps.width_mw,
                    self.sheddable_mw.flat[self.shed_at],
                    self.dumpable_mw.flat[self.dump_at],
                ]
            ),
        )
        self.slots = np.bincount(self.merged.place, minlength=len(places))


class Exchange:
    """Add any further columns to `balance` and `reserves`, close the balance, and then `offer`."""

    def __init__(self, program: Program, venue: Venue, slots: Ints, reserve_intervals: int) -> None:
        self.program, self._venue = program, venue
        self.balance = Balance(program, venue.grid, venue.penalties.overload_price)
        self.reserves = Reserves(program, venue, reserve_intervals)
        self.pool = Pool(self.balance, slots)
        interval = np.arange(program.intervals)[:, None]
        start, end, min_mw, max_mw, _, loss_share = np.array(venue.grid.dc_lines).reshape(-1, 6).T
        self._dc_flow = program.add_columns(interval, min_mw, max_mw)
        self.balance.inject(self._dc_flow, interval, start.astype(np.intp), -1.0)
        self.balance.inject(self._dc_flow, interval, end.astype(np.intp), 1.0 - loss_share)

    def offer(self, supply: Supply, required_mw: Floats, fixed_cost: Floats) -> None:
        self._supply = supply
        self.program.fixed_cost = supply.fixed_cost + fixed_cost
        self.pool.offer(supply.merged)
        self.balance.set_fixed(supply.fixed_mw)
        self.reserves.require(required_mw)

    def cleared(self, solution: Solution, unpooled_mw: Floats, reserve_mw: Floats) -> Cleared:
        """The outcome, given what cleared outside the pool, in as many intervals as that covers."""
        supply, settled = self._supply, len(unpooled_mw)
        lmp, energy_price, limits = self.balance.prices(solution)
        injection_mw = self.balance.injection_mw(solution)[:settled]
        share = self.pool.accepted_share(solution.values, lmp[:settled], injection_mw)

        steps, pooled, shed = supply.steps, len(supply.steps.price), len(supply.shed_at)
        owner = steps.interval * len(self._venue.bus) + steps.participant
        pooled_mw = np.bincount(owner, share[:pooled] * steps.width_mw, supply.base_mw.size)
        shed_mw, surplus_mw = supply.sheddable_mw.copy(), supply.dumpable_mw.copy()
        shed_mw.flat[supply.shed_at] *= share[pooled : pooled + shed]
        surplus_mw.flat[supply.dump_at] *= 1 - share[pooled + shed :]
        shed_mw[shed_mw < 1e-9] = surplus_mw[surplus_mw < 1e-9] = 0.0
        reserve_price, reserve_short_mw = self.reserves.outcome(solution)
        return Cleared(
            energy_mw=(supply.base_mw + pooled_mw.reshape(supply.base_mw.shape))[:settled] + unpooled_mw,
            reserve_mw=reserve_mw,
            shed_mw=shed_mw,
            surplus_mw=surplus_mw,
            lmp=lmp,
            energy_price=energy_price,
            reserve_price=reserve_price,
            reserve_short_mw=reserve_short_mw,
            flow_mw=self._venue.grid.factors.flows_mw(injection_mw),
            dc_flow_mw=solution.values[self._dc_flow],
            limits=limits,
            cost=self.program.cost_by_interval(solution),
        )
