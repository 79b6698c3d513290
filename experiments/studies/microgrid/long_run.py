"""A run of up to sixty days, which tests the paper's long-run guarantees on service and on cost."""

from collections.abc import Iterator

import numpy as np

from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.microgrid.hindsight import PooledBattery, least_cost
from gridbid.experiments.studies.microgrid.service import service_claim
from gridbid.experiments.studies.microgrid.traces import SLOT_HOURS, Traces
from gridbid.experiments.studies.microgrid.trials import (
    BATTERIES,
    BATTERY_KWH,
    MAX_STEP_KWH,
    RESIDENTS,
    Case,
    Trials,
    build_case,
)
from gridbid.experiments.studies.workspace import Workspace


def conduct(workspace: Workspace, traces: Traces) -> Iterator[Claim]:
    case = build_case(workspace, "long", traces, trial_count=1)
    trials = case.run_online("long")
    yield service_claim(case, trials, "service_long_run", slot=len(traces.wind))
    gap = _optimality_gap(case, trials)
    max_gap = _optimality_gap_bound(case)
    yield Claim(
        id="theorem_4",
        about="Cost above the best in hindsight, in $ a slot",
        paper="at most B*/V",
        measured=gap,
        tolerance=f"0 to {max_gap:.1f}",
        holds=0 <= gap <= max_gap,
        note="The bound is too loose to inform.",
    )


def _optimality_gap(case: Case, trials: Trials) -> float:
    """The first trial's cost above the least that was possible in hindsight, in $ a slot."""
    # States are taken as each slot starts, so the last slot's requests are unknown and it is left out.
    request_mwh = np.diff(trials.state("requested_mwh")[0])
    blocked_mwh = trials.state("blocked_mwh")[0, -1]
    battery = PooledBattery(
        capacity_mwh=BATTERIES * BATTERY_KWH / 1000,
        initial_mwh=trials.state("energy_mwh")[0, 0],
        max_step_mwh=BATTERIES * MAX_STEP_KWH / 1000,
    )
    best_cost = least_cost(
        buying_price=case.traces.buying_price[:-1],
        selling_price=case.traces.selling_price[:-1],
        wind_mwh=case.wind_mw[:-1] * SLOT_HOURS,
        basic_mwh=case.basic_mw[0, :-1] * SLOT_HOURS,
        request_mwh=request_mwh,
        max_blocked_mwh=max(case.outage_target * request_mwh.sum(), blocked_mwh),
        battery=battery,
    )
    cost = trials.cost()[0, :-1].sum()
    return float(cost - best_cost) / len(request_mwh)


def _optimality_gap_bound(case: Case) -> float:
    """The bound B*/V of Theorem 4, in $ a slot. B* bounds the Lyapunov drift, in kWh²."""
    target = case.outage_target
    battery_drift = BATTERIES * MAX_STEP_KWH**2 / 2
    resident_drift = RESIDENTS * (2 + target**2) * case.max_request_kwh**2 / 2
    queue_term = RESIDENTS * case.max_queue_kwh * (1 - target) * case.max_request_kwh
    return (battery_drift + resident_drift + queue_term) / case.v / 1000
