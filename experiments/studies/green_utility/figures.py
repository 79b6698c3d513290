"""The figures of the green-utility study: the paper's Figs. 4 to 6, and one for a user's series."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from scipy import stats

from gridbid.agents.green_utility.calibration import least_premium, least_ratio
from gridbid.experiments.studies.green_utility.slots import Slots
from gridbid.experiments.studies.green_utility.trials import RENEWABLE_SHARE, SHORT_RUN_SLOTS, Trial
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.quantities import TOLERANCE_MW, Floats

LABELS = {
    "ratio": "ratio rule",
    "additive": "additive rule",
    "self_correcting": "self-correcting",
    "randomised": "randomised",
    "always_wind": "always wind",
}
CURVE_SLOTS = 100_000  # the part of a calibration sample from which the threshold curves are drawn
CLOSE_UP_SLOTS = 40
SLOT_NUMBERS = np.arange(1, SHORT_RUN_SLOTS + 1)


def draw_thresholds(workspace: Workspace, calibrations: Mapping[int, Slots]) -> None:
    """Plot and tabulate both rules' thresholds against the obligation, for each mean price."""
    shares = np.linspace(0.0, 0.49, 50).round(3).tolist()
    rows = []
    with workspace.figure("thresholds", width=9.0, height=3.6) as figure:
        left, right = figure.subplots(1, 2)
        for mean_price, calibration in calibrations.items():
            sample = calibration.first(CURVE_SLOTS).sample
            inverse_ratios = [1 / least_ratio(sample, share) for share in shares]
            premiums = [least_premium(sample, share) for share in shares]
            left.plot(shares, inverse_ratios, label=f"mean price ${mean_price}/MWh")
            right.plot(shares, premiums)
            for share, inverse_ratio, premium in zip(shares, inverse_ratios, premiums, strict=True):
                rows.append((mean_price, share, inverse_ratio, premium))
        left.plot(RENEWABLE_SHARE, 0.48, "ko", fillstyle="none", label="the paper's 0.48")
        left.set(title="Ratio rule", xlabel="renewable share r", ylabel="1/θ", ylim=(0, 1.05))
        right.set(title="Additive rule", xlabel="renewable share r", ylabel="λ, $/MWh")
        figure.legend(loc="outside lower center", ncols=4)
    workspace.save_table("thresholds", ["mean_price", "renewable_share", "inverse_ratio", "premium"], rows)


def draw_one_run(workspace: Workspace, trial: Trial, ratio: float) -> None:
    """Plot the decisions of the ratio rule, whose threshold θ is `ratio`, and the share that it reaches."""
    close_up = trial.slots.first(CLOSE_UP_SLOTS)
    close_up_numbers = SLOT_NUMBERS[:CLOSE_UP_SLOTS]
    used_mw = trial.outcomes["ratio"].used_mw[:SHORT_RUN_SLOTS]
    demand_mw = trial.slots.demand_mw[:SHORT_RUN_SLOTS]
    with workspace.figure("one_run", width=8.0, height=5.0) as figure:
        top, bottom = figure.subplots(2, 1)
        top.plot(close_up_numbers, close_up.price, ".-", label="energy price")
        top.plot(close_up_numbers, close_up.wind_cost / ratio, ".-", label="cost of wind / θ")
        top.set(title="The ratio rule, slot by slot", ylabel="$/MWh")
        _shade_wind_use(top, used_mw[:CLOSE_UP_SLOTS])

        bottom.plot(SLOT_NUMBERS, used_mw.cumsum() / demand_mw.cumsum(), color="C5")
        bottom.axhline(RENEWABLE_SHARE, color="k", linestyle=":", label="obligation")
        bottom.set(xlabel="slot", ylabel="wind's share so far")
        shading = _shade_wind_use(bottom, used_mw)
        shading.set_label("wind serves the load")
        figure.legend(loc="outside lower center", ncols=4)


def draw_share_and_cost(workspace: Workspace, trials: Sequence[Trial]) -> None:
    """Plot each strategy's cumulative wind share and cost, as means over the short trials."""
    cumulative_demand = _cumulative([trial.slots.demand_mw for trial in trials])
    with workspace.figure("share_and_cost", width=9.0, height=3.9) as figure:
        left, right = figure.subplots(1, 2)
        for agent, label in LABELS.items():
            outcomes = [trial.outcomes[agent] for trial in trials]
            cumulative_wind = _cumulative([outcome.used_mw for outcome in outcomes])
            cumulative_cost = _cumulative([outcome.total_cost for outcome in outcomes])
            _plot_mean_and_band(left, cumulative_wind / cumulative_demand, label)
            _plot_mean_and_band(right, cumulative_cost / cumulative_demand)
        left.axhline(RENEWABLE_SHARE, color="k", linestyle=":", label="obligation")
        left.set(xlabel="slot", ylabel="wind's share of the load so far", ylim=(0.2, 0.6))
        right.set(xlabel="slot", ylabel="cost so far, $ per MWh of load", ylim=(2, 10))
        figure.suptitle(f"Means of {len(trials)} runs, with 95 % confidence intervals")
        figure.legend(loc="outside lower center", ncols=6)


def draw_own_series(
    workspace: Workspace, shares: Mapping[str, Floats], costs: Mapping[str, Floats], obligation: float
) -> None:
    """Plot each strategy's cumulative wind share and cost on a user's series, day by day."""
    with workspace.figure("own_series", width=9.0, height=3.9) as figure:
        left, right = figure.subplots(1, 2)
        for agent, label in LABELS.items():
            days = np.arange(1, len(shares[agent]) + 1)
            left.plot(days, shares[agent], ".-", label=label)
            right.plot(days, costs[agent] - costs["always_wind"], ".-")
        left.axhline(obligation, color="k", linestyle=":", label="obligation")
        left.set(xlabel="day", ylabel="wind's share of the load so far")
        right.set(xlabel="day", ylabel="cost so far above always wind, $")
        figure.legend(loc="outside lower center", ncols=6)


def _shade_wind_use(axes: Axes, used_mw: Floats) -> BarContainer:
    """Shade the slots in which wind serves the load."""
    wind_slots = np.flatnonzero(used_mw > TOLERANCE_MW) + 1
    full_height = axes.get_xaxis_transform()
    bars = axes.bar(wind_slots, height=1.0, width=1.0, color="C2", alpha=0.15, transform=full_height)
    axes.set_xlim(0.5, len(used_mw) + 0.5)
    return bars


def _cumulative(by_trial: Sequence[Floats]) -> Floats:
    """Running sums over a short run, as [trial, slot]."""
    return np.array(by_trial)[:, :SHORT_RUN_SLOTS].cumsum(axis=1)


def _plot_mean_and_band(axes: Axes, by_trial: Floats, label: str | None = None) -> None:
    mean = by_trial.mean(axis=0)
    half_width = stats.t.ppf(0.975, len(by_trial) - 1) * stats.sem(by_trial)
    (line,) = axes.plot(SLOT_NUMBERS, mean, label=label)
    colour = line.get_color()
    axes.fill_between(SLOT_NUMBERS, mean - half_width, mean + half_width, color=colour, alpha=0.15, lw=0)
