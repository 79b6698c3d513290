"""What the day-ahead and real-time programmes share: the grid, the pool of steps, and the last resorts.

Shed load and dumped surplus are steps like any other, offered by the ISO at its penalty prices.
"""

from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats, Ints
from gridbid.market.clearing.auction import AuctionParameters, Cleared
from gridbid.market.clearing.balance import Balance
from gridbid.market.clearing.pool import Merged, Pool, merge
from gridbid.market.clearing.program import Program, Solution
from gridbid.market.clearing.reserves import Reserves


class Supply(NamedTuple):
    """All that is offered to the pool. A place is interval × buses + bus."""

    base_mw: Floats
    """By owner, which is interval × participants + participant."""
    step_owner: Ints
    step_mw: Floats
    last_resort_mw: Floats
    """What may be shed at each place, and then what may be dumped."""
    last_resorts: Ints
    """Those that are not nothing. Their steps follow the participants'."""
    fixed_mw: Floats
    """[interval, bus]: injection with no step accepted."""
    merged: Merged


class Places:
    """Where a parameters's participants and last resorts lie, over so many intervals."""

    def __init__(self, parameters: AuctionParameters, intervals: int) -> None:
        self.shape = intervals, len(parameters.grid.island)
        self.count = intervals * self.shape[1]
        self._of_owner = (np.arange(intervals)[:, None] * self.shape[1] + parameters.bus).ravel()
        self._of_last_resort = np.tile(np.arange(self.count), 2)
        penalties = parameters.penalties
        self._last_resort_price = np.repeat([penalties.shortage_price, -penalties.surplus_price], self.count)
        self._is_soft = bool(np.isfinite(penalties.shortage_price))  # published benchmarks have hard balances
        loss_mw, unavoidable_mw = np.zeros((2, *self.shape))
        for line in parameters.grid.dc_lines:
            loss_mw[:, line.to_bus] += line.fixed_loss_mw
            least_flow_mw = max(line.min_mw, -line.max_mw, 0.0)
            unavoidable_mw[:, [line.from_bus, line.to_bus]] += least_flow_mw + line.fixed_loss_mw
        self._link_loss_mw, self._for_links_mw = loss_mw.ravel(), np.tile(unavoidable_mw.ravel(), 2)

    def supply(
        self, base_mw: Floats, forced_mw: Floats, owner: Ints, width_mw: Floats, price: Floats
    ) -> Supply:
        """Each step may raise its owner's injection from `base_mw` by up to `width_mw`.

        `forced_mw` is the most that an owner may be unable to avoid injecting or, if negative, withdrawing.
        """
        count, place = self.count, self._of_owner
        last_resort_mw = self._for_links_mw
        if self._is_soft:
            way = place + count * (forced_mw > 0)
            last_resort_mw = last_resort_mw + np.bincount(way, np.abs(forced_mw), 2 * count)
        fixed_mw = np.bincount(place, base_mw, count) - self._link_loss_mw - last_resort_mw[count:]
        steps, resorts = (width_mw > TOLERANCE_MW).nonzero()[0], last_resort_mw.nonzero()[0]
        owner, width_mw = owner[steps], width_mw[steps]
        merged = merge(
            np.concatenate([place[owner], self._of_last_resort[resorts]]),
            np.concatenate([price[steps], self._last_resort_price[resorts]]),
            np.concatenate([width_mw, last_resort_mw[resorts]]),
        )
        return Supply(base_mw, owner, width_mw, last_resort_mw, resorts, fixed_mw.reshape(self.shape), merged)

    def slots(self, supply: Supply) -> Ints:
        """By place: how many columns the pool needs."""
        return np.bincount(supply.merged.place, minlength=self.count)


class Exchange:
    """Add any further columns to `balance` and `reserves`, close the balance, and then `offer`."""

    def __init__(
        self, program: Program, parameters: AuctionParameters, slots: Ints, reserve_intervals: int
    ) -> None:
        self.program, self._parameters = program, parameters
        self.balance = Balance(program, parameters.grid, parameters.penalties.overload_price)
        self.reserves = Reserves(program, parameters, reserve_intervals)
        self.pool = Pool(self.balance, slots)
        interval = np.arange(program.intervals)[:, None]
        start, end, min_mw, max_mw, _, loss_share = np.array(parameters.grid.dc_lines).reshape(-1, 6).T
        self._dc_flow = program.add_columns(interval, min_mw, max_mw)
        self.balance.inject(self._dc_flow, interval, start.astype(np.intp), -1.0)
        self.balance.inject(self._dc_flow, interval, end.astype(np.intp), 1.0 - loss_share)
        self._dump_price = np.full(len(parameters.grid.island), parameters.penalties.surplus_price)

    def offer(self, supply: Supply, required_mw: Floats, fixed_cost: Floats) -> None:
        self._supply = supply
        self._last_resort_mw = supply.last_resort_mw.reshape(2, *supply.fixed_mw.shape)
        self.program.fixed_cost = self._last_resort_mw[1].dot(self._dump_price) + fixed_cost
        self.pool.offer(supply.merged)
        self.balance.set_fixed(supply.fixed_mw)
        self.reserves.require(required_mw)

    def cleared(
        self, solution: Solution, unpooled_mw: Floats, reserve_mw: Floats, ramp_price: Floats | float = 0.0
    ) -> Cleared:
        """The outcome, given what cleared outside the pool, in as many intervals as that covers."""
        supply, settled = self._supply, len(unpooled_mw)
        lmp, energy_price, limits = self.balance.prices(solution)
        share, flow_mw = self.pool.accepted_share(solution, lmp[:settled])

        steps = len(supply.step_mw)
        pooled_mw = np.bincount(supply.step_owner, share[:steps] * supply.step_mw, len(supply.base_mw))
        used_mw = self._last_resort_mw.copy()
        used_mw.ravel()[supply.last_resorts] *= share[steps:]
        used_mw[1] = self._last_resort_mw[1] - used_mw[1]  # to accept that step is to dump less
        used_mw[used_mw < 1e-9] = 0.0
        reserve_price, reserve_short_mw = self.reserves.outcome(solution)
        return Cleared(
            energy_mw=(supply.base_mw + pooled_mw)[: unpooled_mw.size].reshape(settled, -1) + unpooled_mw,
            reserve_mw=reserve_mw,
            shed_mw=used_mw[0],
            surplus_mw=used_mw[1],
            lmp=lmp,
            energy_price=energy_price,
            reserve_price=reserve_price,
            reserve_short_mw=reserve_short_mw,
            flow_mw=flow_mw,
            dc_flow_mw=solution.values[self._dc_flow],
            limits=limits,
            cost=self.program.cost_by_interval(solution),
            ramp_price=ramp_price,
        )
