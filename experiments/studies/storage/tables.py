"""The study's tables. Money is in $ a day, and each mean has the half-width of its 95 % interval."""

from collections.abc import Mapping

from gridbid.experiments.studies.claims import Estimate
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.storage.life_cycle import profit
from gridbid.experiments.studies.storage.trial import Entrant, Trial

MONEY = ["revenue", "revenue_half_width", "profit", "profit_half_width"]


def revenue(lab: Lab, name: str, trial: Trial, entrants: list[Entrant]) -> None:
    rows = [(who.strategy, who.size_mwh, who.wear_cost, *_money(trial, who)) for who in entrants]
    lab.table(name, ["strategy", "size_mwh", "wear_cost_in_bids", *MONEY], rows)


def by_bus(lab: Lab, trials: Mapping[int, Trial], entrants: list[Entrant]) -> None:
    rows = [(bus, who.wear_cost, *_money(trial, who)) for bus, trial in trials.items() for who in entrants]
    lab.table("by_bus", ["bus", "wear_cost_in_bids", *MONEY], rows)


def overflow(lab: Lab, trial: Trial, who: Entrant) -> None:
    """The paper's Table I."""
    off_peak_mwh = trial.overflow_mw(who).sum(axis=1)
    columns = trial.sold_mw(who).sum(axis=1) - off_peak_mwh, off_peak_mwh, trial.overflow_loss_pct(who)
    rows = [(day, *(round(x, 4) for x in row)) for day, row in enumerate(zip(*columns, strict=True), start=1)]
    lab.table("overflow", ["scenario", "sold_at_peaks_mwh", "sold_off_peak_mwh", "loss_pct"], rows)


def _money(trial: Trial, who: Entrant) -> list[float]:
    return [round(x, 2) for x in (*Estimate.of(trial.revenue(who)), *Estimate.of(profit(trial, who)))]
