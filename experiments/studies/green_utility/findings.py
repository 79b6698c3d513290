"""The claims of the green-utility study.

A tolerance is five standard errors of its sample, or the precision of the expected value if that is larger.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from gridbid.agents.green_utility.calibration import least_premium, least_ratio
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.green_utility.slots import BASE_PRICE, Slots
from gridbid.experiments.studies.green_utility.trials import (
    HIGH_RENEWABLE_SHARE,
    NEGATIVE_PRICE_SHARE,
    RENEWABLE_SHARE,
    SHORT_RUN_SLOTS,
    Trial,
)
from gridbid.grid.quantities import Floats

STANDARD_ERRORS = 5


class RatioEstimate(NamedTuple):
    """The ratio of two sums over independent slots, with its standard error."""

    value: float
    standard_error: float

    @classmethod
    def of(cls, numerators: Floats, denominators: Floats) -> Self:
        value = float(numerators.sum() / denominators.sum())
        residuals = numerators - value * denominators
        standard_error = np.linalg.norm(residuals) / abs(denominators.sum())
        return cls(value=value, standard_error=float(standard_error))

    def claim(
        self,
        id: str,
        about: str,
        expected: float,
        paper: float | None = None,
        precision: float = 0.0,
        note: str = "",
    ) -> Claim:
        """The claim that the ratio is near `expected`, which is itself known to within `precision`."""
        tolerance = max(precision, STANDARD_ERRORS * self.standard_error)
        return Claim.near(
            id=id,
            about=about,
            paper=paper,
            measured=self.value,
            expected=expected,
            tolerance=tolerance,
            note=note,
        )


def thresholds(calibration: Slots) -> Iterator[Claim]:
    """Claims on the calibrated thresholds of the ratio and additive rules."""
    yield Claim.near(
        id="threshold",
        about="1/θ of the ratio rule at r = 0.3 and a mean price of 10",
        paper=0.48,
        measured=1 / least_ratio(calibration.sample, RENEWABLE_SHARE),
        expected=0.478,
        tolerance=0.01,
        note="The paper prints 0.48 as θ, but it is 1/θ, and its (11) to (13) count the opposite event.",
    )
    yield Claim.near(
        id="premium",
        about="λ of the additive rule there, $/MWh",
        paper=None,
        measured=least_premium(calibration.sample, RENEWABLE_SHARE),
        expected=10.5,
        tolerance=0.2,
    )


def shares(trials: Mapping[int, Trial]) -> Iterator[Claim]:
    """Claims on the share of the load that wind serves. `trials` go by mean price."""
    for mean_price, paper, expected in ((15, 0.20, 0.190), (5, 0.03, 0.041)):
        yield _wind_share(trials[mean_price], "free").claim(
            id=f"free_share_{mean_price}",
            about=f"Wind's share with no obligation, at a mean price of {mean_price}",
            paper=paper,
            expected=expected,
            precision=0.004,
            note="The paper reads it off 1,000 slots.",
        )
    for agent in ("ratio", "additive", "randomised"):
        yield _wind_share(trials[BASE_PRICE], agent).claim(
            id=f"share_{agent}",
            about=f"The share that the {agent} rule delivers for r = 0.3",
            paper=None if agent == "additive" else RENEWABLE_SHARE,
            expected=RENEWABLE_SHARE,
        )
    yield _wind_share(trials[BASE_PRICE], "as_printed").claim(
        id="share_as_printed",
        about="The share that the ratio rule delivers with (13) as printed",
        paper=RENEWABLE_SHARE,
        expected=0.2,
        note="Equation (13) as printed takes the quantile at 0.4, where 0.6 is meant.",
    )


def savings(trial: Trial, short_trials: Sequence[Trial]) -> Iterator[Claim]:
    """Claims on costs, compared with those of the randomised rule."""
    ratio = trial.outcomes["ratio"]
    randomised = trial.outcomes["randomised"]
    always_wind = trial.outcomes["always_wind"]

    scatter = np.std([_short_run_saving(short_trial) for short_trial in short_trials], ddof=1)
    note = f"Not reproduced. The paper has one run of 200 slots, and such runs scatter by {scatter:.2f}."
    for id, equation, cost, baseline_cost, expected in (
        ("saving", "(7a)", ratio.variable_cost, randomised.variable_cost, 0.226),
        ("saving_total", "(4)", ratio.total_cost, randomised.total_cost, 0.299),
    ):
        yield RatioEstimate.of(baseline_cost - cost, baseline_cost).claim(
            id=id,
            about=f"The ratio rule's saving against the randomised rule, on cost {equation}",
            paper=0.15,
            expected=expected,
            precision=0.01,
            note=note,
        )

    extra_cost = RatioEstimate.of(always_wind.total_cost - randomised.total_cost, randomised.total_cost)
    margin = STANDARD_ERRORS * extra_cost.standard_error
    yield Claim(
        id="always_wind",
        about="How much more always using wind costs than the randomised rule",
        paper="above 0",
        measured=extra_cost.value,
        tolerance=margin,
        holds=extra_cost.value > margin,
        expected="above 0",
    )


def optimality(trials: Mapping[int, Trial], calibrations: Mapping[int, Slots]) -> Iterator[Claim]:
    """Claims on how far the rules are from the optimum. Both arguments go by mean price."""
    premiums = {}
    for mean_price, calibration in calibrations.items():
        premiums[mean_price] = least_premium(calibration.sample, RENEWABLE_SHARE)
    note = "Theorem 1 is false: its proof constrains cost, not energy. The additive rule is the optimum."
    for mean_price, expected in ((5, 0.094), (10, 0.029), (15, 0.004)):
        yield _optimality_gap(trials[mean_price], "ratio", premiums[mean_price]).claim(
            id=f"ratio_excess_{mean_price}",
            about=f"The ratio rule's cost (7a) above the optimum, at a mean price of {mean_price}",
            paper=0.0,
            expected=expected,
            precision=0.003,
            note=note,
        )
    yield Claim.finding(
        id="self_correcting_excess",
        about="The self-correcting rule's cost (7a) above the optimum, at a mean price of 10",
        measured=_optimality_gap(trials[BASE_PRICE], "self_correcting", premiums[BASE_PRICE]).value,
    )


def fixed_threshold_misses(trial: Trial) -> Claim:
    """The claim that a fixed threshold misses the obligation in half of all short runs."""
    # A fixed rule has no memory, so each stretch of a long run is a run of its own.
    surplus_mw = trial.outcomes["ratio"].used_mw - RENEWABLE_SHARE * trial.slots.demand_mw
    run_count = len(surplus_mw) // SHORT_RUN_SLOTS
    surplus_by_run_mw = surplus_mw[: run_count * SHORT_RUN_SLOTS].reshape(-1, SHORT_RUN_SLOTS)
    is_missed = surplus_by_run_mw.sum(axis=1) < 0
    note = "The paper shows one run, which met it. A threshold that is right on average misses half the time."
    return Claim.near(
        id="fixed_misses",
        about="Runs of 200 slots in which a fixed threshold misses r",
        paper=0.0,
        measured=float(is_missed.mean()),
        expected=0.5,
        tolerance=2 / float(np.sqrt(run_count)),
        note=note,
    )


def self_correcting_share(short_trials: Sequence[Trial]) -> Claim:
    """The claim that the self-correcting rule meets the obligation in every short run."""
    wind_shares = []
    for trial in short_trials:
        used_mw = trial.outcomes["self_correcting"].used_mw[:SHORT_RUN_SLOTS]
        demand_mw = trial.slots.demand_mw[:SHORT_RUN_SLOTS]
        wind_shares.append(used_mw.sum() / demand_mw.sum())
    min_share = float(min(wind_shares))
    return Claim(
        id="self_correcting_share",
        about=f"The least share of the self-correcting rule in {len(wind_shares)} runs of 200 slots",
        paper=None,
        measured=min_share,
        tolerance=0.0,
        holds=min_share >= RENEWABLE_SHARE,
        expected="at least 0.3",
        note=f"Their mean is {np.mean(wind_shares):.3f}.",
    )


def negative_prices(trial: Trial) -> Iterator[Claim]:
    """The claims that negative prices defeat the ratio rule, but not the additive rule."""
    condition = "for r = 0.45, with 16 % of prices under zero"
    yield _wind_share(trial, "ratio").claim(
        id="negative_prices_ratio",
        about=f"The ratio rule's share {condition}",
        expected=0.5 * (1 - NEGATIVE_PRICE_SHARE),
        note="No θ makes it use wind at such a price, which leaves 84 % of a wind that is half the load.",
    )
    yield _wind_share(trial, "additive").claim(
        id="negative_prices_additive",
        about=f"The additive rule's share {condition}",
        expected=HIGH_RENEWABLE_SHARE,
    )


def wind_against_price(trial: Trial) -> Iterator[Claim]:
    """The claims that wind which falls as the price rises defeats the ratio rule, but not the additive."""
    condition = "for r = 0.3, when wind falls as the price rises"
    share = _wind_share(trial, "ratio")
    margin = 3 * share.standard_error
    yield Claim(
        id="wind_against_price_ratio",
        about=f"The ratio rule's share {condition}",
        paper=None,
        measured=share.value,
        tolerance=margin,
        holds=share.value < RENEWABLE_SHARE - margin,
        expected="under 0.3",
        note="Its calibration counts slots, and those that it picks have the least wind.",
    )
    yield _wind_share(trial, "additive").claim(
        id="wind_against_price_additive",
        about=f"The additive rule's share {condition}",
        expected=RENEWABLE_SHARE,
    )


def _wind_share(trial: Trial, agent: str) -> RatioEstimate:
    return RatioEstimate.of(trial.outcomes[agent].used_mw, trial.slots.demand_mw)


def _short_run_saving(trial: Trial) -> float:
    """The share of the randomised rule's cost (7a) that the ratio rule saves in a short run."""
    cost = trial.outcomes["ratio"].variable_cost[:SHORT_RUN_SLOTS].sum()
    baseline_cost = trial.outcomes["randomised"].variable_cost[:SHORT_RUN_SLOTS].sum()
    return float(1 - cost / baseline_cost)


def _optimality_gap(trial: Trial, agent: str, premium: float) -> RatioEstimate:
    """The share by which an agent's cost (7a) exceeds that of the additive rule, which is optimal.

    Any difference in the wind used counts at its shadow price, `premium`.
    """
    outcome = trial.outcomes[agent]
    optimum = trial.outcomes["additive"]
    extra_wind_mw = outcome.used_mw - optimum.used_mw
    extra_cost = outcome.variable_cost - optimum.variable_cost - premium * extra_wind_mw
    return RatioEstimate.of(extra_cost, optimum.variable_cost)
