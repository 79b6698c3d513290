"""The claims. A tolerance is five standard errors of its sample, or the expected value's own precision."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from gridbid.agents.green_utility.calibration import least_premium, least_ratio
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.green_utility.slots import Slots
from gridbid.experiments.studies.green_utility.trials import Trial
from gridbid.grid.quantities import Floats

SHARE, HIGH_SHARE = 0.3, 0.45
NEGATIVE_SHARE = 0.16  # of the slots, in the trial with prices under zero
SHORT_RUN = 200  # slots, as in the paper
ERRORS = 5


class Quotient(NamedTuple):
    """Of two sums over independent slots, with its standard error."""

    value: float
    error: float

    @classmethod
    def of(cls, above: Floats, below: Floats) -> Self:
        value = float(above.sum() / below.sum())
        return cls(value, float(np.linalg.norm(above - value * below) / abs(below.sum())))

    def claim(
        self, id: str, about: str, paper: float | None, expected: float, precision: float, note: str = ""
    ) -> Claim:
        return Claim.near(id, about, paper, self.value, expected, max(precision, ERRORS * self.error), note)


def share_of(trial: Trial, agent: str) -> Quotient:
    return Quotient.of(trial.outcomes[agent].used_mw, trial.slots.demand_mw)


def thresholds(known: Slots) -> Iterator[Claim]:
    yield Claim.near(
        "threshold",
        "1/θ of the ratio rule at r = 0.3 and a mean price of 10",
        0.48,
        1 / least_ratio(known.sample, SHARE),
        0.478,
        0.01,
        "The paper prints 0.48 as θ, but it is 1/θ, and its (11) to (13) count the opposite event.",
    )
    about = "λ of the additive rule there, $/MWh"
    yield Claim.near("premium", about, None, least_premium(known.sample, SHARE), 10.5, 0.2)


def shares(trials: Mapping[int, Trial]) -> Iterator[Claim]:
    for mean_price, paper, expected in ((15, 0.20, 0.190), (5, 0.03, 0.041)):
        about = f"Wind's share with no obligation, at a mean price of {mean_price}"
        yield share_of(trials[mean_price], "free").claim(
            f"free_share_{mean_price}", about, paper, expected, 0.004, "The paper reads it off 1,000 slots."
        )
    for agent in ("ratio", "additive", "randomised"):
        about = f"The share that the {agent} rule delivers for r = 0.3"
        promised = None if agent == "additive" else SHARE
        yield share_of(trials[10], agent).claim(f"share_{agent}", about, promised, SHARE, 0.0)
    note = "Equation (13) as printed takes the quantile at 0.4, where 0.6 is meant."
    about = "The share that the ratio rule delivers with (13) as printed"
    yield share_of(trials[10], "as_printed").claim("share_as_printed", about, SHARE, 0.2, 0.0, note)


def savings(trial: Trial, short_trials: Sequence[Trial]) -> Iterator[Claim]:
    ratio, randomised, always = (trial.outcomes[x] for x in ("ratio", "randomised", "always_wind"))
    short = [
        [x.outcomes[y].choice_cost[:SHORT_RUN].sum() for y in ("ratio", "randomised")] for x in short_trials
    ]
    scatter = np.std([1 - ours / theirs for ours, theirs in short], ddof=1)
    note = f"Not reproduced. The paper has one run of 200 slots, and such runs scatter by {scatter:.2f}."
    for id, name, ours, theirs, expected in (
        ("saving", "(7a)", ratio.choice_cost, randomised.choice_cost, 0.226),
        ("saving_total", "(4)", ratio.cost, randomised.cost, 0.299),
    ):
        about = f"The ratio rule's saving against the randomised rule, on cost {name}"
        yield Quotient.of(theirs - ours, theirs).claim(id, about, 0.15, expected, 0.01, note)
    extra = Quotient.of(always.cost - randomised.cost, randomised.cost)
    about, least = "How much more always using wind costs than the randomised rule", ERRORS * extra.error
    yield Claim("always_wind", about, "above 0", extra.value, least, extra.value > least, "above 0")


def excess(trial: Trial, agent: str, premium: float) -> Quotient:
    """Over the additive rule's cost (7a). Any difference in the wind used counts at its shadow price."""
    ours, best = trial.outcomes[agent], trial.outcomes["additive"]
    extra = ours.choice_cost - best.choice_cost - premium * (ours.used_mw - best.used_mw)
    return Quotient.of(extra, best.choice_cost)


def optimality(trials: Mapping[int, Trial], known: Mapping[int, Slots]) -> Iterator[Claim]:
    premiums = {mean_price: least_premium(slots.sample, SHARE) for mean_price, slots in known.items()}
    note = "Theorem 1 is false: its proof constrains cost, not energy. The additive rule is the optimum."
    for mean_price, expected in ((5, 0.094), (10, 0.029), (15, 0.004)):
        about = f"The ratio rule's cost (7a) above the optimum, at a mean price of {mean_price}"
        yield excess(trials[mean_price], "ratio", premiums[mean_price]).claim(
            f"ratio_excess_{mean_price}", about, 0.0, expected, 0.003, note
        )
    about = "The self-correcting rule's cost (7a) above the optimum, at a mean price of 10"
    measured = excess(trials[10], "self_correcting", premiums[10]).value
    yield Claim("self_correcting_excess", about, None, measured, None, None)


def finite_runs(trial: Trial, short_trials: Sequence[Trial]) -> Iterator[Claim]:
    # A fixed rule has no memory, so each stretch of a long run is a run of its own.
    ahead_mw = trial.outcomes["ratio"].used_mw - SHARE * trial.slots.demand_mw
    missed = ahead_mw[: len(ahead_mw) // SHORT_RUN * SHORT_RUN].reshape(-1, SHORT_RUN).sum(axis=1) < 0
    about, tolerance = (
        "Runs of 200 slots in which a fixed threshold misses r",
        2 / float(np.sqrt(len(missed))),
    )
    note = "The paper shows one run, which met it. A threshold that is right on average misses half the time."
    yield Claim.near("fixed_misses", about, 0.0, float(missed.mean()), 0.5, tolerance, note)
    reached = [
        x.outcomes["self_correcting"].used_mw[:SHORT_RUN].sum() / x.slots.demand_mw[:SHORT_RUN].sum()
        for x in short_trials
    ]
    about = f"The least share of the self-correcting rule in {len(reached)} runs of 200 slots"
    note = f"Their mean is {np.mean(reached):.3f}."
    least = float(min(reached))
    yield Claim("self_correcting_share", about, None, least, 0.0, least >= SHARE, "at least 0.3", note)


def traps(negative: Trial, against: Trial) -> Iterator[Claim]:
    where = "for r = 0.45, with 16 % of prices under zero"
    note = "No θ makes it use wind at such a price, which leaves 84 % of a wind that is half the load."
    yield share_of(negative, "ratio").claim(
        "negative_prices_ratio",
        f"The ratio rule's share {where}",
        None,
        0.5 * (1 - NEGATIVE_SHARE),
        0.0,
        note,
    )
    yield share_of(negative, "additive").claim(
        "negative_prices_additive", f"The additive rule's share {where}", None, HIGH_SHARE, 0.0
    )
    where, (value, error) = "for r = 0.3, when wind falls as the price rises", share_of(against, "ratio")
    note = "Its calibration counts slots, and those that it picks have the least wind."
    about, margin = f"The ratio rule's share {where}", 3 * error
    yield Claim(
        "wind_against_price_ratio", about, None, value, margin, value < SHARE - margin, "under 0.3", note
    )
    yield share_of(against, "additive").claim(
        "wind_against_price_additive", f"The additive rule's share {where}", None, SHARE, 0.0
    )
