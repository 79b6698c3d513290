"""The paper's five-day experiment, its theorems, and variants that the paper does not try."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from gridbid.experiments.studies.claims import Claim, Estimate
from gridbid.experiments.studies.microgrid import figures
from gridbid.experiments.studies.microgrid.service import service_claim
from gridbid.experiments.studies.microgrid.traces import Traces
from gridbid.experiments.studies.microgrid.trials import Case, Trials, build_case
from gridbid.experiments.studies.microgrid.watched import Watched
from gridbid.experiments.studies.workspace import Workspace

# By the name under which `Watched` records their violations.
STATEMENTS = {
    "lemma_1": "While it trades, batteries and residents follow the price's thresholds",
    "lemma_2": "No battery charges above, or discharges below, the level that the extreme prices set",
    "lemma_3": "A long queue is always served, and a short one never",
    "theorem_2": "The queues alone keep every battery within its capacity",
}


def conduct(workspace: Workspace, traces: Traces, trial_count: int) -> Iterator[Claim]:
    case = build_case(workspace, "five-days", traces, trial_count)
    baseline = case.run_online("five-days", strategy=Watched)
    figures.draw_traces(case, "fig3-five-days", "Five days", {"Online algorithm": baseline})
    note = (
        "Queues start empty, so the excess over 0.07 is the queue over all requests so far, and falls as 1/t."
    )
    yield service_claim(case, baseline, "service_slot_200", slot=200, paper=0.08, note=note)
    yield service_claim(case, baseline, "service_slot_480", slot=480)
    yield _cost(case, baseline)
    yield from _statements(baseline)
    yield from _queue_bounds(case, baseline)

    # Each variant is the baseline's first trial with one thing changed.
    yield _full_queues(case, baseline)
    yield from _bidding(case, baseline)
    yield _islanded(case)


def _cost(case: Case, baseline: Trials) -> Claim:
    less_wind_cost = _cost_with_scaled_wind(case, 0.8)
    more_wind_cost = _cost_with_scaled_wind(case, 1.2)
    cost = Estimate.of(baseline.cost().sum(axis=1))
    note = (
        f"± {cost.half_width:,.0f} at 95 %. The paper does not state its wind's scale, so its cost cannot be "
        f"reproduced: a fifth less wind gives {less_wind_cost:,.0f}, and a fifth more {more_wind_cost:,.0f}."
    )
    return Claim.finding(
        id="five_day_cost", about="Cost of five days, in $", paper=418.10, measured=cost.mean, note=note
    )


def _cost_with_scaled_wind(case: Case, factor: float) -> float:
    name = f"wind-{factor}"
    traces = replace(case.traces, wind_share=factor * case.traces.wind_share)
    trials = build_case(case.workspace, name, traces, trial_count=1).run_online(name)
    return float(trials.cost().sum())


def _statements(baseline: Trials) -> Iterator[Claim]:
    """The claims that no decision violates the paper's lemmas or its Theorem 2."""
    idle_share = (np.abs(baseline.injection_mw()) < 1e-9).mean()
    idle_note = f"The paper assumes that it always trades. In {idle_share:.0%} of the slots it does not."
    for name, statement in STATEMENTS.items():
        yield Claim.near(
            id=name,
            about=f"{statement}: breaches",
            paper=0,
            measured=baseline.state(name).sum(),
            expected=0,
            tolerance=0,
            note=idle_note if name == "lemma_1" else "",
        )


def _queue_bounds(case: Case, baseline: Trials) -> Iterator[Claim]:
    """The claims of Theorem 3 on the longest queue, and of Theorem 1 on the outage share that follows."""
    longest_kwh = float(baseline.state("service_queue_kwh").max())
    yield Claim(
        id="theorem_3",
        about="Longest queue of any resident, in kWh",
        paper="at most V C + α",
        measured=longest_kwh,
        tolerance=f"to {case.max_queue_kwh:.2f}",
        holds=longest_kwh <= case.max_queue_kwh,
    )

    # A sum of n uniform requests lies six standard deviations under its mean less than once in 10^9.
    slots = baseline.injection_mw().shape[1]
    min_requested_kwh = case.max_request_kwh * (slots / 2 - 6 * np.sqrt(slots / 12))
    max_excess = case.max_queue_kwh / min_requested_kwh
    excess = float(baseline.worst_excess()[:, -1].max())
    yield Claim(
        id="theorem_1",
        about="Most by which any resident's outage share passes the target after five days",
        paper="0 in the limit",
        measured=excess,
        tolerance=f"to {max_excess:.4f}",
        holds=bool(excess <= max_excess),
    )


def _full_queues(case: Case, baseline: Trials) -> Claim:
    """The claim that queues which start full keep to the outage target from the first slot."""
    full = case.run_online("queues-full", trial_count=1, strategy=Watched, params={"queues_start_full": True})
    figures.draw_service(case, {"Queues start empty, as in the paper": baseline, "Queues start full": full})
    excess = float(full.worst_excess().max())
    extra_cost = _extra_cost(full, baseline)
    return Claim(
        id="finite_guarantee",
        about="With queues that start full: most by which any resident passes the target at any midnight",
        paper=None,
        measured=excess,
        tolerance="at most 0",
        holds=excess <= 1e-9,
        note=f"Keeping to the target from the first slot costs ${extra_cost:,.0f} more in five days.",
    )


def _bidding(case: Case, baseline: Trials) -> Iterator[Claim]:
    """Claims on bidding the controller's curve in place of reacting to the price."""
    exact = case.run_online("bid-exact", trial_count=1, participation="bid", params={"bid_steps": 0})
    yield Claim.near(
        id="bid_equals_react",
        about="Cost of bidding the whole curve, less that of reacting, in $",
        paper=None,
        measured=_extra_cost(exact, baseline),
        expected=0.0,
        tolerance=0.01,
    )
    merged = case.run_online("bid-merged", trial_count=1, participation="bid")
    yield Claim.finding(
        id="merged_bid",
        about="The same with the curve merged, as by default",
        measured=_extra_cost(merged, baseline),
    )


def _islanded(case: Case) -> Claim:
    """The finding on how far the queues grow during a day without the tie to the grid."""
    day_3 = datetime.combine(case.traces.start + timedelta(days=2), time())
    island = case.run_online("islanded", trial_count=1, islanded=[{"start": day_3, "hours": 24}])
    unserved_mwh = island.state("unserved_basic_mwh")[0, -1]
    spilled_mwh = island.state("spilled_mwh")[0, -1]
    note = (
        f"Theorem 3 needs a tie that never binds: its bound is {case.max_queue_kwh:.1f} kWh. "
        f"{unserved_mwh:.1f} MWh of basic usage went unserved, and {spilled_mwh:.1f} MWh of wind was spilled."
    )
    return Claim.finding(
        id="islanded_queue",
        about="Longest queue with day 3 as an island, in kWh",
        measured=float(island.state("service_queue_kwh").max()),
        note=note,
    )


def _extra_cost(variant: Trials, baseline: Trials) -> float:
    """The cost of a variant's only trial, less that of the baseline's first."""
    return float(variant.cost().sum() - baseline.cost()[0].sum())
