"""The figures of the herding study: metrics against the fleets' size, and one day in detail."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from gridbid.experiments.studies.claims import means_and_half_widths
from gridbid.experiments.studies.herding.fleets import FLEET_BUSES, MODES
from gridbid.experiments.studies.herding.metrics import METRICS, RunResult, Samples
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.quantities import Floats

LABELS = {"bid": "Bidding", "react": "Reacting"}


def draw_market(workspace: Workspace, sizes_mw: Sequence[float], samples: Samples) -> None:
    """Plot price volatility, imbalance and costs against the fleets' size."""
    with workspace.figure("market", width=8.5, height=6.0) as figure:
        top_row, bottom_row = figure.subplots(2, 2, sharex=True)
        for axes, name in zip(top_row, ("price_step", "uncovered"), strict=True):
            _plot_both_modes(axes, sizes_mw, name, samples[name])
            axes.set_ylim(bottom=-0.05)
        for axes, name in zip(bottom_row, ("production_cost", "system_cost"), strict=True):
            _plot_difference(axes, sizes_mw, name, samples[name])
            axes.set_title(f"{METRICS[name].title}\nReacting less bidding", fontsize="medium")
        top_row[0].legend()
        figure.supxlabel(_caption(samples), fontsize="medium")


def draw_profits(workspace: Workspace, sizes_mw: Sequence[float], samples: Samples) -> None:
    """Plot each fleet's profit against its size."""
    with workspace.figure("profits", width=11.0, height=5.8) as figure:
        panels = figure.subplots(2, len(FLEET_BUSES), sharex=True)
        for (top, bottom), kind in zip(panels.T, FLEET_BUSES, strict=True):
            name = f"profit_{kind}"
            _plot_both_modes(top, sizes_mw, name, samples[name])
            _plot_difference(bottom, sizes_mw, name, samples[name])
            bottom.set_title("Reacting less bidding", fontsize="medium")
        panels[0, 0].legend()
        figure.supxlabel(_caption(samples), fontsize="medium")


def draw_day(workspace: Workspace, size_mw: float, days: int, by_mode: Mapping[str, RunResult]) -> None:
    """Plot the price and the fleets' injection on the last day of one run in each mode."""
    intervals = len(by_mode["bid"].price) // days
    hours = np.arange(intervals) * 24 / intervals
    with workspace.figure("one-day", width=8.0, height=5.0) as figure:
        top, bottom = figure.subplots(2, sharex=True)
        for index, (mode, result) in enumerate(by_mode.items()):
            style = {"where": "post", "lw": 1.6 - 0.7 * index, "zorder": 3 - index, "label": LABELS[mode]}
            top.step(hours, result.price[-intervals:], **style)
            bottom.step(hours, result.fleet_mw[-intervals:], **style)
        _use_symlog_scale(top, linear_limit=10)
        title = f"The first seed's last day, with four fleets of {size_mw:g} MW"
        top.set(title=title, ylabel="Price (\\$/MWh)")
        bottom.set(xlabel="Hour", ylabel="Fleets' injection (MW)", xlim=(0, 24), xticks=range(0, 25, 3))
        figure.legend(*top.get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _plot_both_modes(axes: Axes, sizes_mw: Sequence[float], name: str, sample: Floats) -> None:
    for index, mode in enumerate(MODES):
        _plot_seeds(axes, sizes_mw, name, sample[:, index], label=LABELS[mode], colour=f"C{index}")
    axes.set_title(METRICS[name].title, fontsize="medium")


def _plot_difference(axes: Axes, sizes_mw: Sequence[float], name: str, sample: Floats) -> None:
    react_less_bid = sample[:, 1] - sample[:, 0]
    axes.axhline(0, color="black", lw=0.8)
    _plot_seeds(axes, sizes_mw, name, react_less_bid, label="", colour="C5")


def _plot_seeds(
    axes: Axes, sizes_mw: Sequence[float], name: str, sample: Floats, label: str, colour: str
) -> None:
    """Plot a sample [size, seed] as dots, with its mean and confidence band."""
    mean, half_width = means_and_half_widths(sample)
    axes.plot(sizes_mw, sample, ".", ms=4, alpha=0.45, color=colour)
    axes.plot(sizes_mw, mean, marker="o", ms=4, label=label, color=colour)
    axes.fill_between(sizes_mw, mean - half_width, mean + half_width, alpha=0.13, lw=0, color=colour)
    axes.set(ylabel=METRICS[name].unit.replace("$", "\\$"), xticks=sizes_mw)
    magnitude = np.abs(mean)
    if magnitude.max() > 100 * max(magnitude.min(), 0.1):
        _use_symlog_scale(axes, linear_limit=1)


def _use_symlog_scale(axes: Axes, linear_limit: float) -> None:
    """Use a symmetric log scale, because herding moves values by powers of ten, to either side of zero."""
    axes.set_yscale("symlog", linthresh=linear_limit)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.autoscale_view()


def _caption(samples: Samples) -> str:
    seeds = samples["price_step"].shape[-1]
    return (
        f"Size of each of the four fleets (MW). Dots are {seeds} seeds, with their mean and its 95 % interval"
    )
