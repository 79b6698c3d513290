"""Ding, Guo, Wu and Fang (2013): when should a utility serve its load with its own wind?"""

from collections.abc import Callable, Iterator

from gridbid.agents.green_utility.calibration import least_ratio
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.green_utility import figures, findings, own_series
from gridbid.experiments.studies.green_utility.findings import HIGH_SHARE, NEGATIVE_SHARE, SHARE
from gridbid.experiments.studies.green_utility.own_series import Inputs
from gridbid.experiments.studies.green_utility.slots import Slots
from gridbid.experiments.studies.green_utility.trials import (
    SLOTS_A_DAY,
    Trial,
    calibrated_agents,
    reacting,
    trial,
)
from gridbid.experiments.studies.lab import Lab

__all__ = ["Inputs", "conduct"]

KNOWN_SLOTS = 1_000_000  # stand for the distribution, which the paper's utility knows
RULES = ("ratio", "additive")


def conduct(lab: Lab, inputs: Inputs) -> Iterator[Claim]:
    """Thresholds are calibrated on one sample, and the strategies then trade on others."""
    # First, so that a mistake in a file is found at once.
    own = list(own_series.compare(lab, inputs)) if inputs.model_fields_set else []
    known = {price: Slots.draw(lab.rng("known", price), KNOWN_SLOTS, price) for price in (5, 10, 15)}
    trials = {price: _long_trial(lab, price, slots) for price, slots in known.items()}
    agents = calibrated_agents(known[10], SHARE)
    short_trials = [
        trial(lab, f"short-{each + 1}", Slots.draw(lab.rng("short", each), SLOTS_A_DAY), SHARE, agents)
        for each in range(6 if lab.quick else 30)
    ]
    figures.thresholds(lab, known)
    figures.one_run(lab, short_trials[0], agents["ratio"]["params"]["ratio"])
    figures.running(lab, short_trials)

    yield from findings.thresholds(known[10])
    yield from findings.shares(trials)
    yield from findings.savings(trials[10], short_trials)
    yield from findings.optimality(trials, known)
    yield from findings.finite_runs(trials[10], short_trials)
    yield from findings.traps(
        _trap(
            lab, "negative-prices", known[10], HIGH_SHARE, lambda x: x.with_negative_prices(NEGATIVE_SHARE)
        ),
        _trap(lab, "wind-against-price", known[10], SHARE, Slots.with_wind_against_price),
    )
    yield from own


def _long_trial(lab: Lab, mean_price: int, known: Slots) -> Trial:
    agents = calibrated_agents(known, SHARE)
    if mean_price == 10:
        # The quantile at 1 - r E[D] / E[W] is the right one for an obligation of E[W] / E[D] - r.
        agents["as_printed"] = reacting("ratio", ratio=least_ratio(known.sample, 0.5 - SHARE))
    else:
        agents = {name: agents[name] for name in RULES} | {"free": reacting("ratio", ratio=1.0)}
    days = (7 if lab.quick else 116) * (3 if mean_price == 10 else 1)
    slots = Slots.draw(lab.rng("long", mean_price), days * SLOTS_A_DAY, mean_price)
    return trial(lab, f"mean-price-{mean_price}", slots, SHARE, agents)


def _trap(lab: Lab, name: str, known: Slots, share: float, change: Callable[[Slots], Slots]) -> Trial:
    """A trial that breaks one of the paper's assumptions."""
    agents = calibrated_agents(change(known), share)
    slots = change(Slots.draw(lab.rng(name), (9 if lab.quick else 35) * SLOTS_A_DAY))
    return trial(lab, name, slots, share, {name: agents[name] for name in RULES})
