"""Running strategies side by side on a tape of slots, and reading what each used and paid."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from gridbid.agents.green_utility.calibration import least_premium, least_ratio, needed_share
from gridbid.experiments.run_reader import Run
from gridbid.experiments.studies.green_utility.slots import Slots
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.quantities import Floats

START = date(2011, 1, 1)
MINUTES = 5  # slots are independent, so their length is only a unit
SLOTS_A_DAY = 24 * 60 // MINUTES
STEERING = {"bank_hours": 1.0, "gain": 5.0}  # independent slots have no calm days to save up for

Agents = Mapping[str, Mapping[str, Any]]

BY_SLOT = """
    SELECT mw, coalesce(amount, 0) AS amount FROM dispatch
    LEFT JOIN (SELECT time, sum(amount) AS amount FROM ledger WHERE account = $1 GROUP BY 1) USING (time)
    WHERE agent = $1 AND market = 'meter' ORDER BY time"""


class Outcome(NamedTuple):
    """By slot. Costs are in $ an hour."""

    used_mw: Floats
    cost: Floats
    """The paper's (4): all that the ledger took."""
    choice_cost: Floats
    """The paper's (7a): without the terms that no choice can change."""


class Trial(NamedTuple):
    run: Run
    slots: Slots
    outcomes: dict[str, Outcome]


def reacting(strategy: str, **params: float) -> dict[str, Any]:
    """As in the paper, it hears a slot's three prices before it decides."""
    return {"strategy": strategy, "participation": "react", "params": params}


def calibrated_agents(known: Slots, share: float) -> dict[str, dict[str, Any]]:
    sample = known.sample
    premium = least_premium(sample, share)
    return {
        "ratio": reacting("ratio", ratio=least_ratio(sample, share)),
        "additive": reacting("additive", premium=premium),
        "self_correcting": reacting("self_correcting", premium=premium, **STEERING),
        "randomised": {"strategy": "randomised", "params": {"probability": needed_share(sample, share)}},
        "always_wind": {"strategy": "always_wind"},
    }


def trial(lab: Lab, name: str, slots: Slots, share: float, agents: Agents) -> Trial:
    files = {key: lab.series(f"{name}/{key}", START, MINUTES, x) for key, x in slots._asdict().items()}
    green = {"price": files["green_price"], "regulation_price": files["regulation_price"]}
    asset = {"demand": files["demand_mw"], "wind": files["wind_mw"], "wind_errors": files["wind_error"]}
    run = lab.run(
        name,
        seed=int(lab.rng("run", name).integers(2**32)),
        market={"design": "tape", "real_time_minutes": MINUTES, "real_time": files["price"], "green": green},
        agents={
            agent: {"kind": "green_utility", "renewable_share": share, **asset, **keys}
            for agent, keys in agents.items()
        },
    )
    return Trial(run, slots, {agent: _outcome(run, agent, slots) for agent in agents})


def _outcome(run: Run, agent: str, slots: Slots) -> Outcome:
    meter_mw, amount = np.array(run.database.rows(BY_SLOT, [agent])).T
    cost = -amount * 60 / MINUTES
    fixed_cost = slots.price * (slots.demand_mw - slots.wind_mw) - slots.green_price * slots.wind_mw
    return Outcome(slots.demand_mw + meter_mw, cost, cost - fixed_cost)
