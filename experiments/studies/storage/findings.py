"""The study's claims. Revenue is always what the ledger paid, never a programme's own objective."""

from collections.abc import Iterator, Mapping, Sequence

from gridbid.experiments.studies.claims import Claim, Estimate
from gridbid.experiments.studies.storage.life_cycle import LARGEST_MWH, cycle_cost, profit
from gridbid.experiments.studies.storage.trial import SIZE_MWH, Entrant, Trial
from gridbid.grid.quantities import Floats
from gridbid.market.clearing.stochastic import StochasticClearing

RELATIVE = 1e-4
RESELLING = Entrant("sell_at_once", reserve_while_charging=True)
OPEN_ENDED = Entrant("sell_at_once", final_share=0.0)
ORDERINGS = (
    ("deterministic", "sell_at_once", "yes"),
    ("sell_at_once", "exact", None),
    ("sell_at_peaks", "exact", None),
    ("causal", "exact", None),
)


def rounding(rounded: StochasticClearing, exact: StochasticClearing) -> Claim:
    excess_pct, least_pct = (100 * (cost / exact.cost - 1) for cost in (rounded.cost, exact.bound))
    about = (
        f"% by which rounding costs more than the exact commitment, on {len(exact.operation.lmp)} scenarios"
    )
    holds = least_pct - 1e-7 <= excess_pct <= 2
    return Claim("rounding", about, "suboptimal", excess_pct, "from the proven bound to 2", holds)


def battery_costs() -> Iterator[Claim]:
    for name, size_mwh, expected in (("list", SIZE_MWH, 43.23), ("bulk", LARGEST_MWH, 26.04)):
        about = f"$ for each MWh cycled, at the module's {name} price"
        yield Claim.near(f"cycle_cost_{name}", about, "implied", cycle_cost(size_mwh), expected, 0.01)


def in_sample(trial: Trial, sizes_mwh: Sequence[float]) -> Iterator[Claim]:
    def mean(strategy: str, size_mwh: float = SIZE_MWH) -> float:
        return float(trial.revenue(Entrant(strategy, size_mwh)).mean())

    def overstated(strategy: str) -> list[float]:
        return [trial.planned_income(Entrant(strategy, x)) / mean(strategy, x) - 1 for x in sizes_mwh]

    for lower, higher, paper in ORDERINGS:
        ratio = max(mean(lower, size) / mean(higher, size) for size in sizes_mwh)
        about = f"revenue of {lower} over that of {higher} in sample, at the size where it is greatest"
        yield Claim(
            f"{lower}_under_{higher}", about, paper, ratio, RELATIVE, ratio <= 1 + RELATIVE, "at most 1"
        )

    error = max(abs(x) for strategy in ("sell_at_once", "exact") for x in overstated(strategy))
    about = "relative gap between what sell_at_once and exact plan to earn and what they are paid"
    yield Claim.near("plans_are_paid", about, None, error, 0.0, RELATIVE)
    excess = overstated("sell_at_peaks")
    about = "share by which the programme of sell_at_peaks overstates its revenue"
    note = "The programme may decline a call that pays less than the next peak. A battery may not."
    holds = min(excess) >= -RELATIVE
    yield Claim("peaks_overstated", about, None, max(excess), RELATIVE, holds, "at least 0", note)
    overflow_mwh = sum(trial.overflow_mw(Entrant("sell_at_peaks", size)).sum() for size in sizes_mwh)
    about = "MWh that sell_at_peaks sells off peak in the scenarios that it planned for"
    yield Claim.near("no_overflow_in_sample", about, "rare", overflow_mwh, 0.0, 1e-4)

    loss_pct = max(100 * (1 - mean("sell_at_peaks", size) / mean("exact", size)) for size in sizes_mwh)
    note = (
        "The paper's figure is no optimality gap: it prices only the off-peak sales (see overflow_loss), "
        "and the paper never solves the exact programme."
    )
    about = "% by which sell_at_peaks earns less than exact, at the size where that is greatest"
    yield Claim("peaks_against_exact", about, 3.367, loss_pct, None, None, note=note)

    small, large = (mean("sell_at_once", size) / size for size in sizes_mwh)
    about = "sell_at_once's daily revenue for each MWh of size in sample, at {:g} and at {:g} MWh"
    measured = f"${small:.0f} to ${large:.0f}"
    yield Claim("revenue_per_mwh", about.format(*sizes_mwh), "falls", measured, "shape only", large < small)

    ratio = mean("sell_at_once") / float(trial.revenue(RESELLING).mean())
    about = "revenue of sell_at_once over what it would earn if it could hold reserve while charging"
    note = (
        "As printed, the programmes are unbounded: they buy day-ahead and resell it as reserve in that hour."
    )
    yield Claim("same_hour_resale", about, None, ratio, RELATIVE, ratio <= 1 + RELATIVE, "at most 1", note)
    gift = trial.planned_income(OPEN_ENDED) - trial.planned_income(Entrant("sell_at_once"))
    about = (
        "$ more that sell_at_once expects of a day if, as in the paper, it need not end as full as it began"
    )
    yield Claim("initial_charge", about, None, gift, None, None)


def unseen(trial: Trial, shown: Entrant, mindful: list[Entrant]) -> Iterator[Claim]:
    baseline = trial.revenue(Entrant("sell_at_once"))
    for strategy, paper, note in (
        (
            "sell_at_peaks",
            "above 0",
            "It needs the day's prices, and reserve that it keeps blocks recharging.",
        ),
        ("causal", None, ""),
    ):
        about = f"$ a day that {strategy} earns beyond sell_at_once's {baseline.mean():.0f} on unseen days"
        gain = _shown(trial.revenue(Entrant(strategy)) - baseline)
        note = f"The order is not general. {note}" if paper else note
        yield Claim(f"{strategy}_unseen", about, paper, gain, None, None, note=note)

    about = "% of revenue that sell_at_peaks loses by overflow on unseen days"
    note = (
        "The entries of the paper's Table I have a mean of 3.376. The loss depends on wind data that we lack."
    )
    yield Claim("overflow_loss", about, 3.367, _shown(trial.overflow_loss_pct(shown)), None, None, note=note)

    best = max(mindful, key=lambda who: profit(trial, who).mean())
    about = "the size with the most life-cycle profit a day, when sell_at_once counts its wear"
    measured = f"{best.size_mwh:g} MWh: ${_shown(profit(trial, best))}"
    note = (
        "Whether profit peaks within these sizes depends on the calls and on the discount, which we assume."
    )
    yield Claim("best_size", about, "a peak within the range", measured, None, None, note=note)


def location(trials: Mapping[int, Trial], who: Entrant) -> Claim:
    revenue = {bus: trial.revenue(who) for bus, trial in trials.items()}
    worst, *_, best = sorted(revenue, key=lambda bus: revenue[bus].mean())
    about = f"$ a day that sell_at_once earns at the best bus ({best}) beyond the worst ({worst})"
    return Claim("location", about, "differs by bus", _shown(revenue[best] - revenue[worst]), None, None)


def _shown(sample: Floats) -> str:
    return "{:.2f} ± {:.2f}".format(*Estimate.of(sample))
