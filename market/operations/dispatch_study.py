"""The dispatch study: one coming interval, cleared on the grid at the units' registered costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import TOLERANCE_MW, Floats
from gridbid.grid.units import Unit
from gridbid.market.clearing.auction import AuctionParameters, Cleared, ReserveOffers
from gridbid.market.clearing.real_time import Dispatcher, RealTimeAuction
from gridbid.market.operations.fast_starts import fixed_cost_an_hour
from gridbid.market.operations.operating_forecast import OperatingForecast
from gridbid.market.operations.planned_capacity import Capacity
from gridbid.market.operations.scarcity import MIN_SHORTFALL_MW
from gridbid.market.system import System


class Study(NamedTuple):
    """The result of a dispatch study. Arrays run by unit."""

    lmp: Floats
    worth: Floats
    """What one more MWh from it would save beyond its own cost, as energy or as a reserve that is short."""
    needed_mw: Floats
    """For how many MW that holds: the shortfall, or else the dear output that it would replace."""
    short_mw: float
    """The load shed, the reserve missing and the lines' overloads."""


class DispatchStudies:
    """One day's dispatch studies. They set no price and award nothing."""

    def __init__(self, system: System, units: Sequence[Unit]) -> None:
        registry = system.registry
        self._registry = registry
        steps = [(participant, -np.inf, np.inf, 0.0) for participant in registry.passive.tolist()]
        for participant, unit in zip(registry.units.tolist(), units, strict=True):
            steps += [(participant, *step) for step in unit.cost.steps]
        owner, self._start_mw, self._end_mw, self._price = np.array(steps).reshape(-1, 4).T
        self._owner = owner.astype(np.intp)

        size_mw = np.array([max(unit.max_mw, TOLERANCE_MW) for unit in units])
        energy_cost = np.array([unit.cost.energy_cost(np.array(unit.max_mw)) for unit in units])
        fixed_cost = np.array([fixed_cost_an_hour(unit, system.clock.interval_hours) for unit in units])
        self._energy_price = energy_cost / size_mw
        """Each unit's average cost of energy at full output."""
        self._standby_markup = np.maximum(fixed_cost, 0.0) / size_mw

        self._ramp_mw_per_min = np.array([unit.ramp_mw_per_min for unit in units], dtype=float)
        self._reserve_limit_mw = registry.reserve_limit_mw[registry.units]
        offer_unit, requirement = self._reserve_limit_mw.nonzero()
        self._offers = ReserveOffers(
            interval=np.zeros_like(requirement),
            participant=registry.units[offer_unit],
            requirement=requirement,
            mw=self._reserve_limit_mw[offer_unit, requirement],
            price=np.zeros(len(requirement)),
        )
        self._dispatcher: Dispatcher | None = None

    def run(
        self, parameters: AuctionParameters, expected: OperatingForecast, capacity: Capacity, interval: int
    ) -> Study:
        """Study one interval of the forecast. Units on standby ask their all-in cost."""
        if self._dispatcher is None or self._dispatcher.parameters is not parameters:
            self._dispatcher = Dispatcher(parameters, intervals=1)
        units = self._registry.units
        markup = np.zeros(len(self._registry))
        markup[units] = self._standby_markup * capacity.is_standby[interval]
        cleared = self._dispatcher.clear(self._auction(expected, capacity, interval, markup))

        lmp = cleared.lmp[0, self._registry.bus[units]]
        scarcity_price = cleared.reserve_price[0] * (cleared.reserve_short_mw[0] > MIN_SHORTFALL_MW)
        reserve_price = ((self._reserve_limit_mw > 0) * scarcity_price).max(axis=1, initial=0.0)
        worth = np.maximum(lmp - self._energy_price, reserve_price)
        short_mw = _short_mw(cleared)
        needed_mw = np.full(len(units), short_mw)
        if not short_mw:  # output is dear if replacing it would save at least half as much as the first MW
            is_dear = self._energy_price + markup[units] > (self._energy_price + worth / 2)[:, None]
            needed_mw = is_dear @ (cleared.energy_mw[0, units] - capacity.floor_mw[interval])
        return Study(lmp=lmp, worth=worth, needed_mw=needed_mw, short_mw=short_mw)

    def _auction(
        self, expected: OperatingForecast, capacity: Capacity, interval: int, markup: Floats
    ) -> RealTimeAuction:
        units = self._registry.units
        low_mw = expected.low_mw[interval].copy()
        high_mw = expected.high_mw[interval].copy()
        low_mw[units] = capacity.floor_mw[interval]
        high_mw[units] = capacity.ceiling_mw[interval]
        start_mw = np.maximum(self._start_mw, low_mw[self._owner])
        end_mw = np.minimum(self._end_mw, high_mw[self._owner])
        no_ramps = np.zeros((0, len(units)))
        return RealTimeAuction(
            base_mw=low_mw[None],
            base_cost=0.0,
            step_participant=self._owner,
            step_price=self._price + markup[self._owner],
            step_width_mw=np.maximum(end_mw - start_mw, 0.0)[None],
            is_slow=np.zeros(len(units), dtype=bool),
            max_change_mw=no_ramps,
            min_change_mw=no_ramps,
            floor_mw=low_mw[units],
            ceiling_mw=high_mw[units],
            ramp_mw_per_min=self._ramp_mw_per_min,
            reserve_offers=self._offers,
            required_mw=expected.required_mw[interval],
        )


def _short_mw(cleared: Cleared) -> float:
    overload_mw = sum(max(abs(limit.flow_mw) - limit.limit_mw, 0.0) for limit in cleared.limits)
    short_mw = float(cleared.shed_mw.sum() + cleared.reserve_short_mw.sum() + overload_mw)
    return short_mw if short_mw > MIN_SHORTFALL_MW else 0.0
