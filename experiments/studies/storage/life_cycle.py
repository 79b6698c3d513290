"""The cost of battery wear, from the paper's module: 1,000 Ah at 3.2 V, good for 12,000 cycles."""

import numpy as np

from gridbid.experiments.studies.storage.trial import BASE_SIZE_MWH, Bidder, Trial
from gridbid.grid.quantities import Floats

MODULE_MWH = 1000 * 3.2 / 1e6
LIFE_CYCLES = 12_000
LIST_PRICE = 1660.0  # $ a module, at the base size
BULK_PRICE = 1000.0  # $ a module, at the largest size
MAX_SIZE_MWH = 10 * BASE_SIZE_MWH


def cycle_cost(size_mwh: float) -> float:
    """The wear cost in $ for each MWh discharged. The module's price falls linearly with the size."""
    module_price = float(np.interp(size_mwh, (BASE_SIZE_MWH, MAX_SIZE_MWH), (LIST_PRICE, BULK_PRICE)))
    return module_price / MODULE_MWH / LIFE_CYCLES


def life_cycle_profit(trial: Trial, bidder: Bidder) -> Floats:
    """Each day's revenue, less the wear cost of the metered discharge."""
    discharged_mwh = trial.meter_mw(bidder).clip(min=0.0).sum(axis=1)
    return np.asarray(trial.revenue(bidder) - cycle_cost(bidder.size_mwh) * discharged_mwh)
