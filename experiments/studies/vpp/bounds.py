"""The bounds of the paper's Lemma 2 and Theorem 1, evaluated on a run."""

import numpy as np

from gridbid.experiments.studies.vpp.results import PlantResult, RunResult
from gridbid.experiments.studies.vpp.setting import ELASTIC_MW, SERVICE_MW, UTILISATION, WIND_MW
from gridbid.grid.quantities import Floats


def backlog_bound_mwh(run: RunResult, v: float) -> float:
    """The bound (27) on the backlog Q."""
    max_cost = max(float(_max_service_cost(run).max()), 0.0)
    return v * max_cost + ELASTIC_MW


def wind_debt_bound_mwh(run: RunResult, v: float) -> float:
    """The bound (28) on the wind debt Z."""
    max_cost = max(float(_max_wind_cost(run).max()), 0.0)
    return v * max_cost + UTILISATION * WIND_MW


def unserved_past_threshold_mwh(run: RunResult, plant: PlantResult, v: float) -> Floats:
    """The demand that could have been served but was not, in each hour when Lemma 2 says to serve it all."""
    waiting_mwh = (plant.backlog_mwh + plant.elastic_mw)[:-1]
    unavoidable_mwh = np.maximum(waiting_mwh - SERVICE_MW, 0.0)
    unserved_mwh = plant.backlog_mwh[1:] - unavoidable_mwh
    is_past_threshold = plant.backlog_mwh > v * _max_service_cost(run)
    return unserved_mwh[is_past_threshold[:-1]]


def spilled_past_threshold_mwh(run: RunResult, plant: PlantResult, v: float) -> Floats:
    """The wind that was spilled, in each hour when Lemma 2 says to use it all."""
    is_past_threshold = plant.wind_debt_mwh > v * _max_wind_cost(run)
    return np.diff(plant.spilled_mwh)[is_past_threshold[:-1]]


def cost_gap(v: float) -> float:
    """The bound A / V of (29) on the cost above the optimum, in $ an hour."""
    return ((1 + UTILISATION**2) * WIND_MW**2 + SERVICE_MW**2) / 2 / v


def _max_service_cost(run: RunResult) -> Floats:
    """The most that serving a MWh can cost, by hour.

    This is the paper's q⁻, except that a negative day-ahead price swaps the two imbalance prices.
    """
    return np.maximum(run.surplus_price, run.shortfall_price)


def _max_wind_cost(run: RunResult) -> Floats:
    """The most that using a MWh of wind can cost, by hour: the paper's q⁺, with the same exception."""
    return -np.minimum(run.surplus_price, run.shortfall_price)
