"""The figure of a comparison: a panel for each measure, with each variant's confidence interval."""

import textwrap
from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gridbid.experiments.report.figures.chart import BLUE, INK, ORANGE
from gridbid.experiments.runs.words import printable
from gridbid.experiments.sweeps.comparing.measures import OCCASIONAL_COSTS

MAX_PANELS = 18
MAX_VARIANTS = 40
MAX_COLUMNS = 3
VERDICT_COLOURS = {"higher": BLUE, "lower": ORANGE, "baseline": INK}
GREY = "#8a96a3"
DOLLAR_MEASURES = ("total_cost", "system_cost", *OCCASIONAL_COSTS, "profit", "profit_with_end_state")
UNITS = dict.fromkeys(DOLLAR_MEASURES, "$") | {"da_price": "$/MWh", "rt_price": "$/MWh"}


def draw(table: pd.DataFrame, variants: dict[int, str], baseline: int) -> Figure:
    """Draw the differences from the baseline, or the means themselves if there is only one variant."""
    shown = list(variants)[:MAX_VARIANTS]
    measures = _measures_to_show(table[table.variant.isin(shown)])
    panels = measures[:MAX_PANELS]
    columns = min(len(panels), MAX_COLUMNS)
    rows = ceil(len(panels) / columns)
    labels = [textwrap.fill(printable(variants[number]), 38, max_lines=3) for number in shown]
    label_lines = max(label.count("\n") + 1 for label in labels)
    panel_inches = 0.9 + (0.14 + 0.15 * label_lines) * len(shown)
    figure = Figure(figsize=(3.5 + 3.2 * columns, 0.7 + rows * panel_inches), layout="constrained")

    axes = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for ax, measure_rows in zip(axes.flat, panels, strict=False):
        _draw_panel(ax, measure_rows, shown)
    for ax in axes.flat[len(panels) :]:
        ax.set_axis_off()
    for ax in axes[:, 0]:
        ax.set_yticks(range(len(shown)), labels, parse_math=False, size=9)
        ax.set_ylim(len(shown) - 0.5, -0.5)
    title = _title(table, variants, baseline)
    if len(variants) > len(shown) or len(measures) > len(panels):
        title += "\nThe table has more than fit here."
    figure.suptitle(title, parse_math=False)
    return figure


def _measures_to_show(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each measure that some variant changes, or else of all. A case's own agents come last."""
    measures = [rows for _, rows in table.groupby(["measure", "agent"], sort=False)]
    changed = [rows for rows in measures if not rows.verdict.isin(["same", "baseline"]).all()]
    return sorted(changed or measures, key=lambda rows: rows.agent.iloc[0].startswith("case: "))


def _title(table: pd.DataFrame, variants: dict[int, str], baseline: int) -> str:
    if len(variants) > 1:
        subject = textwrap.shorten(f"Differences from {printable(variants[baseline])}", 100)
        has_intervals = table.low.notna().any()
    else:
        subject = "Means"
        has_intervals = table.margin.notna().any()
    return f"{subject}, with 95 % intervals" if has_intervals else f"{subject}, on one seed"


def _draw_panel(ax: Axes, rows: pd.DataFrame, shown: list[int]) -> None:
    is_paired = bool(rows.difference.notna().any())
    for row in rows.to_dict("records"):
        if is_paired:
            centre = 0.0 if row["verdict"] == "baseline" else row["difference"]
            margin = row["high"] - row["difference"]
        else:
            centre = row["mean"]
            margin = row["margin"]
        colour = VERDICT_COLOURS.get(row["verdict"], GREY)
        ax.errorbar(centre, shown.index(row["variant"]), xerr=margin, fmt="o", color=colour, capsize=3)
    if is_paired:
        ax.axvline(0, color=INK, linewidth=0.8, zorder=0)

    measure = rows.measure.iloc[0]
    agent = rows.agent.iloc[0]
    title = printable(f"{measure} of {agent}" if agent else measure)
    ax.set_title(textwrap.fill(title, 36, max_lines=2), loc="left", size=10, parse_math=False)
    x_label = "difference" if is_paired else "mean"
    if measure in UNITS:
        x_label += f", {UNITS[measure]}"
    ax.set_xlabel(x_label, size=9, parse_math=False)
    ax.xaxis.set_major_locator(MaxNLocator(3))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: f"{round(tick, 12):z,.10g}"))
    ax.tick_params(labelsize=9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.25)
