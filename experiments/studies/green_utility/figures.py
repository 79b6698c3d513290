"""The paper's Figs. 4 to 6, and the same comparison on a user's series."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from gridbid.agents.green_utility.calibration import least_premium, least_ratio
from gridbid.experiments.studies.green_utility.findings import SHARE, SHORT_RUN
from gridbid.experiments.studies.green_utility.slots import Slots
from gridbid.experiments.studies.green_utility.trials import Trial
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.quantities import TOLERANCE_MW, Floats

LABELS = {
    "ratio": "ratio rule",
    "additive": "additive rule",
    "self_correcting": "self-correcting",
    "randomised": "randomised",
    "always_wind": "always wind",
}
CURVE_SLOTS = 100_000
FIRST_SLOTS = 40
SLOT = np.arange(1, SHORT_RUN + 1)


def thresholds(lab: Lab, known: Mapping[int, Slots]) -> None:
    shares, rows = np.linspace(0.0, 0.49, 50).round(3).tolist(), []
    with lab.figure("thresholds", 9.0, 3.6) as figure:
        left, right = figure.subplots(1, 2)
        for mean_price, slots in known.items():
            sample = Slots(*(values[:CURVE_SLOTS] for values in slots)).sample
            inverse = [1 / least_ratio(sample, share) for share in shares]
            premium = [least_premium(sample, share) for share in shares]
            left.plot(shares, inverse, label=f"mean price ${mean_price}/MWh")
            right.plot(shares, premium)
            rows += [(mean_price, *row) for row in zip(shares, inverse, premium, strict=True)]
        left.plot(SHARE, 0.48, "ko", fillstyle="none", label="the paper's 0.48")
        left.set(title="Ratio rule", xlabel="renewable share r", ylabel="1/θ", ylim=(0, 1.05))
        right.set(title="Additive rule", xlabel="renewable share r", ylabel="λ, $/MWh")
        figure.legend(loc="outside lower center", ncols=4)
    lab.table("thresholds", ["mean_price", "renewable_share", "inverse_ratio", "premium"], rows)


def one_run(lab: Lab, trial: Trial, ratio: float) -> None:
    slots, used_mw, first = trial.slots, trial.outcomes["ratio"].used_mw[:SHORT_RUN], SLOT[:FIRST_SLOTS]
    with lab.figure("one_run", 8.0, 5.0) as figure:
        top, bottom = figure.subplots(2, 1)
        top.plot(first, slots.price[:FIRST_SLOTS], ".-", label="energy price")
        top.plot(first, slots.wind_cost[:FIRST_SLOTS] / ratio, ".-", label="cost of wind / θ")
        top.set(title="The ratio rule, slot by slot", ylabel="$/MWh")
        bottom.plot(SLOT, used_mw.cumsum() / slots.demand_mw[:SHORT_RUN].cumsum(), color="C5")
        bottom.axhline(SHARE, color="k", linestyle=":", label="obligation")
        bottom.set(xlabel="slot", ylabel="wind's share so far")
        for axes, slot in ((top, first), (bottom, SLOT)):
            used = slot[used_mw[: len(slot)] > TOLERANCE_MW]
            bars = axes.bar(used, 1.0, 1.0, color="C2", alpha=0.15, transform=axes.get_xaxis_transform())
            axes.set_xlim(0.5, len(slot) + 0.5)
        bars.set_label("wind serves the load")
        figure.legend(loc="outside lower center", ncols=4)


def running(lab: Lab, trials: Sequence[Trial]) -> None:
    demand_mw = np.array([trial.slots.demand_mw[:SHORT_RUN] for trial in trials]).cumsum(axis=1)
    with lab.figure("share_and_cost", 9.0, 3.9) as figure:
        left, right = figure.subplots(1, 2)
        for agent, label in LABELS.items():
            sums = np.array([trial.outcomes[agent] for trial in trials])[..., :SHORT_RUN].cumsum(axis=2)
            _band(left, sums[:, 0] / demand_mw, label)
            _band(right, sums[:, 1] / demand_mw, None)
        left.axhline(SHARE, color="k", linestyle=":", label="obligation")
        left.set(xlabel="slot", ylabel="wind's share of the load so far", ylim=(0.2, 0.6))
        right.set(xlabel="slot", ylabel="cost so far, $ per MWh of load", ylim=(2, 10))
        figure.suptitle(f"Means of {len(trials)} runs, with 95 % confidence intervals")
        figure.legend(loc="outside lower center", ncols=6)


def _band(axes: Axes, by_run: Floats, label: str | None) -> None:
    mean, half_width = by_run.mean(axis=0), stats.t.ppf(0.975, len(by_run) - 1) * stats.sem(by_run)
    (line,) = axes.plot(SLOT, mean, label=label)
    axes.fill_between(SLOT, mean - half_width, mean + half_width, color=line.get_color(), alpha=0.15, lw=0)


def by_day(lab: Lab, shares: Mapping[str, Floats], costs: Mapping[str, Floats], obligation: float) -> None:
    with lab.figure("own_series", 9.0, 3.9) as figure:
        left, right = figure.subplots(1, 2)
        for agent, label in LABELS.items():
            day = np.arange(1, len(shares[agent]) + 1)
            left.plot(day, shares[agent], ".-", label=label)
            right.plot(day, costs[agent] - costs["always_wind"], ".-")
        left.axhline(obligation, color="k", linestyle=":", label="obligation")
        left.set(xlabel="day", ylabel="wind's share of the load so far")
        right.set(xlabel="day", ylabel="cost so far above always wind, $")
        figure.legend(loc="outside lower center", ncols=6)
