"""What a cycle costs, from the paper's battery module: 1,000 Ah at 3.2 V, good for 12,000 cycles."""

import numpy as np

from gridbid.experiments.studies.storage.trial import SIZE_MWH, Entrant, Trial
from gridbid.grid.quantities import Floats

MODULE_MWH = 1000 * 3.2 / 1e6
CYCLES = 12_000
LIST_PRICE, BULK_PRICE = 1660.0, 1000.0
LARGEST_MWH = 10 * SIZE_MWH


def cycle_cost(size_mwh: float) -> float:
    """$ for each MWh discharged. The module's price falls in a line from the smallest size to the largest."""
    return float(np.interp(size_mwh, (SIZE_MWH, LARGEST_MWH), (LIST_PRICE, BULK_PRICE))) / MODULE_MWH / CYCLES


def profit(trial: Trial, who: Entrant) -> Floats:
    """By day: revenue, less the share of the battery's life that its meter shows to be spent."""
    discharged_mwh = trial.meter_mw(who).clip(min=0.0).sum(axis=1)
    return np.asarray(trial.revenue(who) - cycle_cost(who.size_mwh) * discharged_mwh)
