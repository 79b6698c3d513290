"""The claim on quality of service, which each of the microgrid study's experiments makes."""

import numpy as np

from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.microgrid.traces import SLOT_HOURS
from gridbid.experiments.studies.microgrid.trials import RESIDENTS, WEEKDAY_USAGE, Case, Trials


def service_claim(
    case: Case, trials: Trials, id: str, slot: int, paper: float | None = None, note: str = ""
) -> Claim:
    """The claim that the share of quality usage blocked by a slot lies in the range that theory allows.

    Blocked = target × requested + queue, unless a queue ran dry. So the queue's bound gives the range.
    """
    share = float(trials.outage_share()[:, slot - 1].mean())
    requested_kwh = 1000 * trials.state("requested_mwh")[:, slot - 1].mean() / RESIDENTS
    max_share = case.outage_target + case.max_queue_kwh / requested_kwh

    # Queues run dry where a request alone outbids the price: in cheap hours, or when a spike makes V small.
    cheap_price = np.quantile(case.traces.selling_price, 0.1)
    queues_run_dry = case.v * cheap_price < WEEKDAY_USAGE.max_quality_kw * SLOT_HOURS
    min_share = 0.0 if queues_run_dry else case.outage_target
    return Claim(
        id=id,
        about=f"Share of quality usage blocked by slot {slot}, with a target of {case.outage_target}",
        paper=paper,
        measured=share,
        tolerance=f"{min_share:.4f} to {max_share:.4f}",
        holds=bool(min_share <= share <= max_share),
        note=note,
    )
