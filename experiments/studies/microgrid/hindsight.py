"""The perfect-foresight linear programme that bounds any controller's cost, for the paper's Theorem 4."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gridbid.grid.quantities import Floats


class PooledBattery(NamedTuple):
    """All of a microgrid's batteries as one lossless battery."""

    capacity_mwh: float
    initial_mwh: float
    max_step_mwh: float
    """The most that it charges or discharges in a slot."""


class _Variable(NamedTuple):
    """A variable of the programme, with one column for each slot. A scalar applies to every slot."""

    lower: float
    upper: Floats | float
    cost: Floats | float = 0.0


def least_cost(
    *,
    buying_price: Floats,
    selling_price: Floats,
    wind_mwh: Floats,
    basic_mwh: Floats,
    request_mwh: Floats,
    max_blocked_mwh: float,
    battery: PooledBattery,
) -> float:
    """The least cost in $ of serving the basic usage, and all but `max_blocked_mwh` of the quality requests.

    It is a lower bound, as it pools the batteries and the residents' allowances. Arrays run by slot.
    """
    slots = len(wind_mwh)
    variables = {
        "bought": _Variable(lower=0, upper=np.inf, cost=buying_price),
        "sold": _Variable(lower=0, upper=np.inf, cost=-selling_price),
        "wind_used": _Variable(lower=0, upper=wind_mwh),
        "blocked": _Variable(lower=0, upper=request_mwh),
        "charged": _Variable(lower=-battery.max_step_mwh, upper=battery.max_step_mwh),
        "level": _Variable(lower=0, upper=battery.capacity_mwh),
    }
    zeros = np.zeros(slots)
    lower = np.concatenate([zeros + variable.lower for variable in variables.values()])
    upper = np.concatenate([zeros + variable.upper for variable in variables.values()])
    cost = np.concatenate([zeros + variable.cost for variable in variables.values()])

    identity = sparse.eye_array(slots)
    level_change = identity - sparse.eye_array(slots, k=-1)
    # bought - sold + wind used + blocked - charged = basic + requested
    energy_balance = [identity, -identity, identity, identity, -identity, None]
    # level - previous level - charged = 0, where the first slot's previous level is a constant
    storage_balance = [None, None, None, None, -identity, level_change]
    balances = sparse.block_array([energy_balance, storage_balance]).tocsr()
    balance_mwh = np.concatenate([basic_mwh + request_mwh, [battery.initial_mwh], zeros[1:]])
    total_blocked = np.repeat([float(name == "blocked") for name in variables], slots)

    solution = milp(
        cost,
        bounds=Bounds(lower, upper),
        constraints=[
            LinearConstraint(balances, balance_mwh, balance_mwh),
            LinearConstraint(total_blocked, 0.0, max_blocked_mwh),
        ],
    )
    assert solution.fun is not None, solution.message
    return float(solution.fun)
