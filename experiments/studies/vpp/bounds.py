"""Lemma 2 and Theorem 1, set against what a controller did."""

import numpy as np

from gridbid.experiments.studies.vpp.measures import Measures, Plant
from gridbid.experiments.studies.vpp.setting import ELASTIC_MW, SERVICE_MW, UTILISATION, WIND_MW
from gridbid.grid.quantities import Floats


def dearest(run: Measures) -> tuple[Floats, Floats]:
    """By hour, the most that a MWh served and a MWh of wind used can cost.

    These are the paper's q⁻ and q⁺, except that a negative day-ahead price swaps the two sides.
    """
    return np.maximum(run.surplus, run.shortfall), -np.minimum(run.surplus, run.shortfall)


def queue_bounds_mwh(run: Measures, v: float) -> tuple[float, float]:
    """(27) on the backlog and (28) on the wind debt."""
    serving, using = (max(float(prices.max()), 0.0) for prices in dearest(run))
    return v * serving + ELASTIC_MW, v * using + UTILISATION * WIND_MW


def held_back_mwh(run: Measures, plant: Plant, v: float) -> tuple[Floats, Floats]:
    """In the hours when Lemma 2 says to hold nothing back: demand that could have been served, and spill."""
    serving, using = dearest(run)
    waiting_mwh = (plant.backlog_mwh + plant.elastic_mw)[:-1]
    unserved_mwh = plant.backlog_mwh[1:] - np.maximum(waiting_mwh - SERVICE_MW, 0.0)
    return (
        unserved_mwh[(plant.backlog_mwh > v * serving)[:-1]],
        np.diff(plant.spilled_mwh)[(plant.wind_debt_mwh > v * using)[:-1]],
    )


def cost_gap(v: float) -> float:
    """A / V in (29), in $ an hour."""
    return ((1 + UTILISATION**2) * WIND_MW**2 + SERVICE_MW**2) / 2 / v
