"""The least that any controller could have paid, for the gap of the paper's Theorem 4."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gridbid.grid.quantities import Floats


def least_cost(
    prices: tuple[Floats, Floats],
    wind_mwh: Floats,
    usage_mwh: tuple[Floats, Floats],
    may_block_mwh: float,
    battery_mwh: tuple[float, float, float],
) -> float:
    """A lower bound, as it pools the batteries and the residents' allowances.

    `prices` are to buy and to sell, `usage_mwh` is basic and quality, and `battery_mwh` is the capacity,
    the first level, and the most that moves in a slot.
    """
    (buying, selling), (basic_mwh, request_mwh) = prices, usage_mwh
    capacity_mwh, first_mwh, slot_mwh = battery_mwh
    one, zeros = sparse.eye_array(len(wind_mwh)), np.zeros(len(wind_mwh))
    rise = one - sparse.eye_array(len(wind_mwh), k=-1)
    # Columns: bought, sold, wind used, blocked, charged, level.
    balances = sparse.block_array([[one, -one, one, one, -one, None], [None, None, None, None, -one, rise]])
    low, high = (0, 0, 0, 0, -slot_mwh, 0), (np.inf, np.inf, wind_mwh, request_mwh, slot_mwh, capacity_mwh)
    needed_mwh = np.concatenate([basic_mwh + request_mwh, [first_mwh], zeros[1:]])
    blocked = np.repeat([[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]], len(zeros), axis=1)
    least, most = (np.concatenate([zeros + end for end in ends]) for ends in (low, high))
    solved = milp(
        np.concatenate([buying, -selling, *[zeros] * 4]),
        bounds=Bounds(least, most),
        constraints=[
            LinearConstraint(balances.tocsr(), needed_mwh, needed_mwh),
            LinearConstraint(blocked, 0.0, may_block_mwh),
        ],
    )
    assert solved.fun is not None, solved.message
    return float(solved.fun)
