"""The price that anyone could estimate from the units' published costs."""

from collections.abc import Sequence

import numpy as np

from gridbid.grid.quantities import Floats
from gridbid.grid.units import Unit


def estimate_price(units: Sequence[Unit], net_load_mw: Floats) -> Floats:
    """The price of the step that meets each net load, with no network and no commitment."""
    steps = sorted((price, end - start) for unit in units for start, end, price in unit.cost.steps if end > 0)
    price, width_mw = np.array([(0.0, 0.0), *steps]).T
    return np.asarray(price[np.searchsorted(width_mw.cumsum(), net_load_mw).clip(max=len(steps))])
