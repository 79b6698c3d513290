"""Figures 3 to 5 and Theorems 1 to 3: the same load and wind on every day."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gridbid.agents.storage.battery import Battery
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.pricing.month import Month
from gridbid.experiments.studies.pricing.system import (
    CUBIC,
    CUBIC_SIZE,
    FLEET,
    Result,
    System,
    battery,
    central_optimum_mw,
)
from gridbid.grid.quantities import Floats
from gridbid.grid.support.errors import InputError

DAYS, LONGEST_DAYS = 12, 60
CLOSE = 1e-4  # of the optimal saving
ROUNDING = 1e-6  # likewise
SMALL_FLEET = tuple(battery(CUBIC_SIZE * each.power_mw) for each in FLEET)
DISSIMILAR_FLEET = tuple(
    battery(*sizes)
    for sizes in zip(
        (50, 100, 150, 200, 300, 400, 600, 800, 1200),
        (8, 1, 6, 2, 4, 8, 1, 3, 5),
        (0.97, 0.98, 0.9, 0.96, 0.95, 0.88, 0.97, 0.93, 0.94),
        strict=True,
    )
)


class Descent(NamedTuple):
    result: Result
    optimum_mw: Floats
    best_saving: float
    gap: Floats
    """The share of the optimal saving still missed, from day 0, on which storage is idle."""

    @property
    def worst_rise(self) -> float:
        return float(np.diff(self.gap).max())

    @property
    def days_to_optimum(self) -> int | None:
        return int(np.flatnonzero(self.gap > CLOSE)[-1]) + 1 if self.gap[-1] <= CLOSE else None

    @property
    def pace(self) -> int | str:
        return self.days_to_optimum or f"over {len(self.gap) - 1}, when {self.gap[-1]:.3%} is missing"


def descend(
    system: System, name: str, days: int = DAYS, fleet: Sequence[Battery] = FLEET, **keys: Any
) -> Descent:
    result = system.run(f"constant-{name}", days, fleet, outlook="persistence", **keys)
    optimum_mw, idle_cost = central_optimum_mw(result, fleet), float(result.cost(result.without_mw[0]))
    best_saving = idle_cost - float(result.cost(optimum_mw))
    if best_saving < 1e-5 * idle_cost:
        raise InputError(f"load: is too flat on {system.start} for storage to pay. Choose another start.")
    return Descent(result, optimum_mw, best_saving, np.concatenate([[1.0], 1 - result.saving / best_saving]))


def conduct(lab: Lab, month: Month) -> Iterator[Claim]:
    run = partial(descend, System(lab, "constant", month.first_day_repeated(DAYS)))
    run_long = partial(descend, System(lab, "constant-long", month.first_day_repeated(LONGEST_DAYS)))
    paper, weighted = run("paper"), run("weighted", 2, weighted=True)
    cubic = run("cubic", DAYS, SMALL_FLEET, size=CUBIC_SIZE, objective=CUBIC)
    damped = {share: run(f"damping-{share:g}", damping=share) for share in (0.6, 0.4, 0.0)}
    unlike = run_long("dissimilar", LONGEST_DAYS, DISSIMILAR_FLEET)
    weighted_days = DAYS if lab.quick else LONGEST_DAYS
    unlike_weighted = run_long("dissimilar-weighted", weighted_days, DISSIMILAR_FLEET, weighted=True)
    tripled = run("tripled", 3, scale=3.0)
    descents = {
        "nine alike": paper,
        "nine alike, cubic": cubic,
        "dissimilar": unlike,
        "dissimilar, weighted": unlike_weighted,
    }
    _draw_costs(lab, paper, damped, descents)
    _draw_profiles(lab, paper)
    rows = [(name, day, gap) for name, each in descents.items() for day, gap in enumerate(each.gap.tolist())]
    lab.table("convergence", ["devices", "day", "missed_share_of_optimal_saving"], rows)

    for id, about, rise in (
        ("monotone", "Theorem 1, bill (1)", max(paper.worst_rise, unlike.worst_rise)),
        ("monotone_cubic", "Theorem 3, bill (5)", cubic.worst_rise),
        ("monotone_weighted", "The weighted fee", max(weighted.worst_rise, unlike_weighted.worst_rise)),
    ):
        about += ": the largest rise in cost from one day to the next, over the optimal saving"
        yield Claim(id, about, "never rises", rise, ROUNDING, rise <= ROUNDING, "at most 0")
    for id, about, descent, most in (
        ("convergence", "Theorem 2", paper, 10),
        ("convergence_cubic", "With the cubic", cubic, 10),
        ("convergence_dissimilar", "With dissimilar devices", unlike, LONGEST_DAYS),
        ("convergence_weighted", "With the weighted fee, and devices alike but for size", weighted, 1),
    ):
        days, about = descent.days_to_optimum, f"{about}: days to 99.99 % of the optimal saving"
        stated = None if descent is weighted else "converges"
        yield Claim(id, about, stated, descent.pace, f"at most {most}", days is not None and days <= most)
    about = "With dissimilar devices and the weighted fee: days to 99.99 % of the optimal saving"
    note = (
        f"Its first day misses {unlike_weighted.gap[1]:.1%}, and that of the paper's fee {unlike.gap[1]:.1%}."
    )
    yield Claim("convergence_dissimilar_weighted", about, None, unlike_weighted.pace, None, None, note=note)
    share = paper.best_saving / float(paper.result.cost(paper.result.without_mw[0]))
    yield Claim("optimal_saving", "The optimal saving as a share of cost", None, share, None, None)
    moved_mw = float(np.abs(tripled.result.demand_mw - paper.result.demand_mw[:3]).max())
    yield Claim.near("scale", "Tripling c moves no hour's demand, MW", 0.0, moved_mw, 0.0, 0.01)
    yield from _damping_claims(damped)


def _damping_claims(damped: Mapping[float, Descent]) -> Iterator[Claim]:
    """Under half the stated fee, a correction overshoots by more than it corrects."""
    saving = 1 - float(damped[0.0].gap[1:].mean())
    swing_mw = float(np.ptp(damped[0.0].result.demand_mw[-2:], axis=0).max())
    about = "With no fee, storage costs more than none: its mean saving over the optimal saving"
    note = f"An hour's demand still moves by up to {swing_mw:,.0f} MW from one day to the next."
    yield Claim("undamped", about, "unstable", saving, "under 0", saving < 0, note=note)
    for share, settles in ((0.6, True), (0.4, False)):
        about = f"With {share:g} of the fee: the share of the optimal saving missed on day {DAYS}"
        expected, tolerance = ("settles", "under 0.01") if settles else ("oscillates", "over 0.01")
        gap = float(damped[share].gap[-1])
        yield Claim(f"damping_{share:g}", about, None, gap, tolerance, (gap < 0.01) == settles, expected)


def _draw_costs(
    lab: Lab, paper: Descent, damped: Mapping[float, Descent], descents: Mapping[str, Descent]
) -> None:
    idle_cost = float(paper.result.cost(paper.result.without_mw[0]))
    with lab.figure("figure-03-convergence", width=10.0) as figure:
        costs, gaps = figure.subplots(1, 2)
        for share, each in {1.0: paper, **damped}.items():
            label = {1.0: "the stated fee", 0.0: "no fee"}.get(share, f"{share:g} of it")
            cost = idle_cost - paper.best_saving * (1 - each.gap)
            costs.plot(cost / 1e6, marker=".", label=label, zorder=2 + share)
        for level, style, label in (
            (idle_cost, "--", "no storage"),
            (idle_cost - paper.best_saving, ":", "optimum"),
        ):
            costs.axhline(level / 1e6, color="0.3", linestyle=style, linewidth=1, label=label)
        costs.set(xlabel="Day", ylabel="Cost, $ million a day", title="The fee makes self-interest settle")
        costs.set_ylim(top=costs.get_ylim()[1] + 0.25 * np.ptp(costs.get_ylim()))
        costs.legend(ncols=3, loc="upper center", columnspacing=1.0)
        for name, each in descents.items():
            gaps.semilogy(np.maximum(each.gap, 1e-9), "--" if "cubic" in name else "-", label=name)
        gaps.axhline(CLOSE, color="0.3", linestyle=":", linewidth=1)
        gaps.set(xlabel="Day", ylabel="Share of the optimal saving missed", ylim=(1e-7, 1.5))
        gaps.set_title("Distance from the central optimum")
        gaps.legend(title="Devices", loc="upper right")


def _draw_profiles(lab: Lab, paper: Descent) -> None:
    result, edges = paper.result, np.arange(25)
    days = {f"day {day}": result.demand_mw[day - 1] for day in (1, 2, DAYS)}
    for name, title, profiles in (
        ("figure-04-demand-by-day", "Demand, day after day", days),
        ("figure-05-optimum", "Demand at the central optimum", {"optimum": paper.optimum_mw}),
    ):
        with lab.figure(name) as figure:
            axes = figure.subplots()
            axes.stairs(result.without_mw[0] / 1e3, edges, baseline=None, color="0.5", label="no storage")
            for (label, mw), style in zip(profiles.items(), ("-", "--", ":"), strict=False):
                axes.stairs(mw / 1e3, edges, baseline=None, linewidth=2, linestyle=style, label=label)
            axes.set(xlabel="Hour", ylabel="Demand, GW", title=title, xticks=edges[::3])
            axes.legend(loc="lower center")
