"""The tables of the storage study.

Money is in $ a day, and each mean comes with the half-width of its 95 % confidence interval.
"""

from collections.abc import Mapping, Sequence

from gridbid.experiments.studies.claims import Estimate
from gridbid.experiments.studies.storage.life_cycle import life_cycle_profit
from gridbid.experiments.studies.storage.trial import Bidder, Trial
from gridbid.experiments.studies.workspace import Workspace

MONEY_COLUMNS = ["revenue", "revenue_half_width", "profit", "profit_half_width"]


def save_revenue(workspace: Workspace, name: str, trial: Trial, bidders: Sequence[Bidder]) -> None:
    rows = [
        (bidder.strategy, bidder.size_mwh, bidder.wear_cost, *_money(trial, bidder)) for bidder in bidders
    ]
    workspace.save_table(name, ["strategy", "size_mwh", "wear_cost_in_bids", *MONEY_COLUMNS], rows)


def save_by_bus(workspace: Workspace, trials: Mapping[int, Trial], bidders: Sequence[Bidder]) -> None:
    rows = []
    for bus, trial in trials.items():
        rows += [(bus, bidder.wear_cost, *_money(trial, bidder)) for bidder in bidders]
    workspace.save_table("by_bus", ["bus", "wear_cost_in_bids", *MONEY_COLUMNS], rows)


def save_overflow(workspace: Workspace, trial: Trial, bidder: Bidder) -> None:
    """Save the paper's Table I: what is sold at and off the peaks in each scenario, and the loss by it."""
    off_peak_mwh = trial.overflow_mw(bidder).sum(axis=1)
    at_peaks_mwh = trial.sold_mw(bidder).sum(axis=1) - off_peak_mwh
    loss_pct = trial.overflow_loss_pct(bidder)
    rows = []
    for scenario, values in enumerate(zip(at_peaks_mwh, off_peak_mwh, loss_pct, strict=True), 1):
        rounded = [round(value, 4) for value in values]
        rows.append([scenario, *rounded])
    workspace.save_table("overflow", ["scenario", "sold_at_peaks_mwh", "sold_off_peak_mwh", "loss_pct"], rows)


def _money(trial: Trial, bidder: Bidder) -> list[float]:
    """The values of `MONEY_COLUMNS`."""
    revenue = Estimate.of(trial.revenue(bidder))
    profit = Estimate.of(life_cycle_profit(trial, bidder))
    return [round(value, 2) for value in (revenue.mean, revenue.half_width, profit.mean, profit.half_width)]
