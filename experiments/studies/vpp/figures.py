"""The figures of the VPP study: the paper's Fig. 1 with its table, and the queues under their bounds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter

from gridbid.experiments.studies.claims import Estimate, means_and_half_widths
from gridbid.experiments.studies.vpp.bounds import backlog_bound_mwh, wind_debt_bound_mwh
from gridbid.experiments.studies.vpp.results import Sample
from gridbid.experiments.studies.vpp.setting import MAIN_V, UTILISATION, V_VALUES, agent_name
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.quantities import Floats

LABELS = {"online": "Online algorithm", "no_demand_response": "No demand response", "greedy": "Greedy"}
COLOURS = {"online": "C0", "no_demand_response": "C1", "greedy": "C5"}
TABLE_FIELDS = ("cost", "cost_with_backlog", "utilisation", "delay_hours")


def tabulate(workspace: Workspace, sample: Sample) -> None:
    """Save the numbers behind the trade-off figure."""
    header = ["strategy", "v"]
    for field in TABLE_FIELDS:
        header += [field, f"{field}_half_width"]
    rows = []
    for strategy in LABELS:
        for v in V_VALUES:
            row: list[object] = [strategy, v]
            for field in TABLE_FIELDS:
                estimate = Estimate.of(sample.by_run(field, strategy, v))
                row += [estimate.mean, estimate.half_width]
            rows.append(row)
    workspace.save_table("against_v", header, rows)


def draw_trade_off(workspace: Workspace, sample: Sample) -> None:
    """Plot cost, wind utilisation and delay against V."""
    with workspace.figure("against_v", width=10.5, height=3.8) as figure:
        cost_axes, wind_axes, delay_axes = figure.subplots(1, 3, sharex=True)
        for strategy, label in LABELS.items():
            _plot_mean_and_band(cost_axes, sample.against_v("cost", strategy), COLOURS[strategy], label)
            _plot_mean_and_band(wind_axes, 100 * sample.against_v("utilisation", strategy), COLOURS[strategy])
        cost_with_backlog = sample.against_v("cost_with_backlog", "online").mean(axis=1)
        cost_axes.plot(V_VALUES, cost_with_backlog, "C0--", label="Online, its last backlog paid")
        wind_axes.axhline(100 * UTILISATION, color="black", linestyle=":", label="Target")
        _plot_mean_and_band(delay_axes, sample.against_v("delay_hours", "online"), COLOURS["online"])

        cost_axes.set(title="Imbalance cost", ylabel="\\$ an hour", xscale="log", ylim=(0, None))
        wind_axes.set(title="Wind used", ylabel="%")
        delay_axes.set(title="Mean delay", ylabel="hours", ylim=(0, None))
        cost_axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        for axes in (cost_axes, wind_axes, delay_axes):
            axes.set_xlabel("V, MWh²/\\$")
        figure.legend(loc="outside lower center", ncols=5)
        figure.suptitle(f"Means of {len(sample.runs)} runs, with 95 % confidence bands", fontsize="medium")


def draw_queues(workspace: Workspace, sample: Sample) -> None:
    """Plot the online algorithm's two queues in the first run."""
    run = sample.runs[0]
    plant = run.plants[agent_name("online", MAIN_V)]
    with workspace.figure("queues", width=8.0, height=4.5) as figure:
        top, bottom = figure.subplots(2, 1, sharex=True)
        _plot_queue(top, "Backlog Q", plant.backlog_mwh, backlog_bound_mwh(run, MAIN_V), equation=27)
        _plot_queue(bottom, "Wind debt Z", plant.wind_debt_mwh, wind_debt_bound_mwh(run, MAIN_V), equation=28)
        top.set_title(f"The online algorithm's queues in the first run, at V = {MAIN_V}")
        bottom.set_xlabel("days")


def _plot_queue(axes: Axes, label: str, queue_mwh: Floats, bound_mwh: float, equation: int) -> None:
    days = np.arange(len(queue_mwh)) / 24
    axes.plot(days, queue_mwh, linewidth=0.9)
    axes.axhline(bound_mwh, color="C1", linestyle="--")
    axes.annotate(
        f"bound ({equation})", xy=(0, bound_mwh), xytext=(0, 4), textcoords="offset points", color="C1"
    )
    axes.set(ylabel=f"{label}, MWh", ylim=(0, 1.18 * bound_mwh))


def _plot_mean_and_band(axes: Axes, against_v: Floats, colour: str, label: str | None = None) -> None:
    mean, half_width = means_and_half_widths(against_v)
    axes.plot(V_VALUES, mean, color=colour, marker="o", markersize=3.5, label=label)
    axes.fill_between(V_VALUES, mean - half_width, mean + half_width, color=colour, alpha=0.18, linewidth=0)
