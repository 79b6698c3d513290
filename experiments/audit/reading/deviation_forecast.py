"""The ISO's forecast of deviations, worked out again from the logged reactions, dispatch by dispatch.

The limits that cut a reaction are on record only where an interval has one dispatch. So every figure here
has a lower and an upper bound, along a first axis of length two. Most often the two are equal.
"""

import numpy as np

from gridbid.experiments.audit.reading.carryover import Carryover
from gridbid.experiments.audit.reading.deviations import Deviations
from gridbid.experiments.audit.reading.events import Events
from gridbid.experiments.audit.reading.market import MarketResults
from gridbid.experiments.audit.reading.outages import DayOutages
from gridbid.experiments.audit.reading.run_setup import Setup
from gridbid.grid.quantities import DAY_S, Floats

MIN_DEVIATION_MW = 1e-6  # with less, an agent follows its dispatch
MIN_FORECAST_MW = 1e-3  # a smaller forecast is dropped once the agent follows


class DeviationForecast:
    """One day's bounds on the deviations and on the forecast, as means by time, [bound, interval, agent]."""

    def __init__(
        self,
        setup: Setup,
        rt: MarketResults,
        events: Events,
        outages: DayOutages,
        recorded: Deviations,
        carryover: Carryover,
    ) -> None:
        self._setup = setup
        self._outages = outages
        deviation_mw = self._logged_deviations_mw(rt, events)
        forecast_mw = self._exponential_mean_mw(deviation_mw, recorded, carryover)
        self.deviation_bounds_mw = self._interval_means(deviation_mw)
        self.bounds_mw = self._interval_means(forecast_mw)
        self.expected_bounds_mw = self._interval_means(_widened_to_zero(forecast_mw))
        """On the part of the forecast that limits allow, whatever they were."""
        low_mw, high_mw = self.bounds_mw
        self.mw = (
            recorded.forecast_mw if recorded.are_recorded else np.where(low_mw == high_mw, low_mw, np.nan)
        )
        """[interval, agent]. It is NaN where it is neither on record nor fixed by its bounds."""

    def _logged_deviations_mw(self, rt: MarketResults, events: Events) -> Floats:
        """The deviation from each dispatch, [bound, dispatch, agent]."""
        setup = self._setup
        dispatches_s = self._outages.dispatches_s
        deviation_mw = np.zeros((2, len(dispatches_s), len(setup.names)))
        for second, actor, data in events.reactions(setup.index):
            agent = setup.index[actor]
            interval = second // setup.interval_s
            dispatch = np.searchsorted(dispatches_s, second, side="right") - 1
            if self._outages.has_single_dispatch[interval, 0]:
                output_mw = min(max(data["mw"], rt.low_mw[interval, agent]), rt.high_mw[interval, agent])
                deviation_mw[:, dispatch, agent] = output_mw - data["dispatch_mw"]
            else:
                deviation_mw[:, dispatch, agent] = sorted([0.0, data["mw"] - data["dispatch_mw"]])
        deviation_mw[np.abs(deviation_mw) < MIN_DEVIATION_MW] = 0.0
        return deviation_mw

    def _exponential_mean_mw(
        self, deviation_mw: Floats, recorded: Deviations, carryover: Carryover
    ) -> Floats:
        """The forecast for each dispatch, [bound, dispatch, agent]."""
        setup = self._setup
        outages = self._outages
        weight = setup.market["deviation_weight"]
        yesterday = carryover.saved.get("deviation forecast", {})
        carried_mw = np.array([yesterday.get(name, np.zeros((2, 2))) for name in setup.names])
        mean_mw, latest_mw = np.moveaxis(carried_mw, 0, -1)

        forecast_mw = np.zeros_like(deviation_mw)
        for dispatch, second in enumerate(outages.dispatches_s.tolist()):
            tripped = [trip.position for trip in outages.unit_trips if trip.start_s == second]
            latest_mw[:, setup.units.agents[tripped]] = 0.0
            mean_mw = _next_mean_mw(mean_mw, latest_mw, weight)
            forecast_mw[:, dispatch] = mean_mw
            interval = second // setup.interval_s
            if recorded.are_recorded and outages.has_single_dispatch[interval, 0]:
                # The record is checked against these bounds, and going on from it closes them again.
                mean_mw = np.tile(recorded.forecast_mw[interval], (2, 1))
            latest_mw = deviation_mw[:, dispatch].copy()

        carried_mw = np.moveaxis(np.array([mean_mw, latest_mw]), -1, 0)
        carryover.saved["deviation forecast"] = dict(zip(setup.names, carried_mw, strict=True))
        return forecast_mw

    def _interval_means(self, mw: Floats) -> Floats:
        interval_s = self._setup.interval_s
        dispatches_s = self._outages.dispatches_s
        share = np.diff(dispatches_s, append=DAY_S) / interval_s
        first_dispatches = np.flatnonzero(dispatches_s % interval_s == 0)
        return np.add.reduceat(mw * share[:, None], first_dispatches, axis=1)


def _next_mean_mw(mean_mw: Floats, latest_mw: Floats, weight: float) -> Floats:
    """The mean with the latest deviation taken in, [bound, agent]."""
    mean_mw = (1 - weight) * mean_mw + weight * latest_mw
    dropped_mw = np.where(np.abs(mean_mw) < MIN_FORECAST_MW, 0.0, mean_mw)
    either_mw = np.array([np.minimum(mean_mw, dropped_mw)[0], np.maximum(mean_mw, dropped_mw)[1]])
    follows = latest_mw == 0
    return np.select([follows.all(axis=0), follows.any(axis=0)], [dropped_mw, either_mw], mean_mw)


def _widened_to_zero(bounds_mw: Floats) -> Floats:
    return np.array([bounds_mw[0].clip(max=0), bounds_mw[1].clip(min=0)])
