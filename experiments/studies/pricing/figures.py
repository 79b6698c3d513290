"""The figures of the pricing study's runs: the paper's Figs. 3 to 11."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from gridbid.experiments.studies.pricing.convergence import CONVERGED_GAP, DEFAULT_DAYS, Convergence
from gridbid.experiments.studies.pricing.system import Result
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.quantities import Floats

HOUR_EDGES = np.arange(25)
FEE_LABELS = {1.0: "the stated fee", 0.0: "no fee"}


def draw_convergence(
    workspace: Workspace,
    paper: Convergence,
    damped: Mapping[float, Convergence],
    by_fleet: Mapping[str, Convergence],
) -> None:
    """Plot the daily cost for each share of the fee, and the optimality gap for each fleet (Fig. 3)."""
    with workspace.figure("figure-03-convergence", width=10.0) as figure:
        left, right = figure.subplots(1, 2)
        _plot_costs(left, paper, damped)
        for fleet, convergence in by_fleet.items():
            style = "--" if "cubic" in fleet else "-"
            right.semilogy(np.maximum(convergence.gap, 1e-9), style, label=fleet)
        right.axhline(CONVERGED_GAP, color="0.3", linestyle=":", linewidth=1)
        right.set(xlabel="Day", ylabel="Share of the optimal saving missed", ylim=(1e-7, 1.5))
        right.set_title("Distance from the central optimum")
        right.legend(title="Devices", loc="upper right")


def draw_daily_profiles(workspace: Workspace, paper: Convergence) -> None:
    """Plot the hourly demand on a few days of the run, and at the central optimum (Figs. 4 and 5)."""
    no_storage_mw = paper.result.no_storage_mw[0]
    by_day = {f"day {day}": paper.result.demand_mw[day - 1] for day in (1, 2, DEFAULT_DAYS)}
    for name, title, profiles in (
        ("figure-04-demand-by-day", "Demand, day after day", by_day),
        ("figure-05-optimum", "Demand at the central optimum", {"optimum": paper.optimum_mw}),
    ):
        with workspace.figure(name) as figure:
            axes = figure.subplots()
            axes.stairs(no_storage_mw / 1e3, HOUR_EDGES, baseline=None, color="0.5", label="no storage")
            for (label, demand_mw), style in zip(profiles.items(), ("-", "--", ":"), strict=False):
                axes.stairs(
                    demand_mw / 1e3, HOUR_EDGES, baseline=None, linewidth=2, linestyle=style, label=label
                )
            axes.set(xlabel="Hour", ylabel="Demand, GW", title=title, xticks=HOUR_EDGES[::3])
            axes.legend(loc="lower center")


def draw_perfect_forecasts(workspace: Workspace, perfect: Result, ideal: Result) -> None:
    """Plot the month's savings, and its demand with no storage, real and ideal storage (Figs. 6 to 9)."""
    with workspace.figure("figure-06-savings") as figure:
        axes = figure.subplots()
        _plot_savings(axes, [perfect], "Daily saving with perfect forecasts")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    for name, title, demand_mw in (
        ("figure-07-demand-without-storage", "Demand with no storage", perfect.no_storage_mw),
        ("figure-08-demand-with-storage", "Demand with storage", perfect.demand_mw),
        ("figure-09-ideal-storage", "Demand with large lossless storage", ideal.demand_mw),
    ):
        with workspace.figure(name, width=9.0, height=3.4) as figure:
            _plot_demand(figure.subplots(), demand_mw, perfect.no_storage_mw, title)


def draw_forecast_errors(
    workspace: Workspace, perfect: Result, by_error: Mapping[float, Sequence[Result]]
) -> None:
    """Plot the month's demand and savings under each size of forecast error (Figs. 10 and 11)."""
    with workspace.figure("figure-10-demand-with-errors", width=9.0, height=5.5) as figure:
        panels = figure.subplots(2, sharey=True)
        for axes, (error, results) in zip(panels, by_error.items(), strict=True):
            title = f"Demand with a forecast error of {error:g}"
            _plot_demand(axes, results[0].demand_mw, perfect.no_storage_mw, title)
    with workspace.figure("figure-11-savings-with-errors", width=10.0) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, (error, results) in zip(panels, by_error.items(), strict=True):
            _plot_savings(
                axes, results, f"Forecast error {error:g}: one run, and the range of {len(results)}"
            )
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _plot_costs(axes: Axes, paper: Convergence, damped: Mapping[float, Convergence]) -> None:
    for fee_share, convergence in {1.0: paper, **damped}.items():
        label = FEE_LABELS.get(fee_share, f"{fee_share:g} of it")
        cost = paper.no_storage_cost - paper.optimal_saving * (1 - convergence.gap)
        axes.plot(cost / 1e6, marker=".", label=label, zorder=2 + fee_share)
    optimal_cost = paper.no_storage_cost - paper.optimal_saving
    axes.axhline(paper.no_storage_cost / 1e6, color="0.3", linestyle="--", linewidth=1, label="no storage")
    axes.axhline(optimal_cost / 1e6, color="0.3", linestyle=":", linewidth=1, label="optimum")
    axes.set(xlabel="Day", ylabel="Cost, $ million a day", title="The fee makes self-interest settle")
    bottom, top = axes.get_ylim()
    axes.set_ylim(top=top + 0.25 * (top - bottom))  # leaves room for the legend
    axes.legend(ncols=3, loc="upper center", columnspacing=1.0)


def _plot_savings(axes: Axes, results: Sequence[Result], title: str) -> None:
    """Plot the daily savings of the first run, within the range of all runs."""
    days = np.arange(1, len(results[0].saving) + 1)
    savings_by_label = {
        "against no storage": [result.saving for result in results],
        "against repeating yesterday's schedules": [result.rescheduling_saving for result in results],
    }
    for label, savings in savings_by_label.items():
        thousands = np.array(savings) / 1e3
        (line,) = axes.plot(days, thousands[0], marker=".", label=label)
        lowest = thousands.min(axis=0)
        highest = thousands.max(axis=0)
        axes.fill_between(days, lowest, highest, color=line.get_color(), alpha=0.18, linewidth=0)
    axes.locator_params(axis="x", integer=True)
    axes.axhline(0, color="0.3", linewidth=1)
    axes.set(xlabel="Day", ylabel="Saving, $1,000", title=title)


def _plot_demand(axes: Axes, demand_mw: Floats, no_storage_mw: Floats, title: str) -> None:
    """Plot hourly demand in front of the demand with no storage, which may cover more days."""
    days = 1 + np.arange(demand_mw.size) / 24
    background_mw = no_storage_mw.ravel()[: demand_mw.size]
    axes.plot(days, background_mw / 1e3, color="0.8", linewidth=1, label="no storage")
    axes.plot(days, demand_mw.ravel() / 1e3, linewidth=1.3)
    axes.set(xlabel="Day", ylabel="Demand, GW", title=title, xmargin=0)
    if demand_mw is not no_storage_mw:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98))
