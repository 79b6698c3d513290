"""A comparison as a figure."""

import textwrap
from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gridbid.experiments.report.figures.chart import BLUE, INK, ORANGE
from gridbid.experiments.runs.words import printable

MOST_PANELS, MOST_VARIANTS, ACROSS = 18, 40, 3
COLOURS = {"higher": BLUE, "lower": ORANGE, "baseline": INK}
UNITS = {"system_cost": "$", "profit": "$", "da_price": "$/MWh", "rt_price": "$/MWh"}


def draw(table: pd.DataFrame, variants: dict[int, str], baseline: int) -> Figure:
    """Measures that no variant changes are left out. With one variant it shows the means themselves."""
    shown = list(variants)[:MOST_VARIANTS]
    groups = [rows for _, rows in table[table.variant.isin(shown)].groupby(["measure", "agent"], sort=False)]
    changed = [rows for rows in groups if not rows.verdict.isin(["same", "baseline"]).all()] or groups
    panels = sorted(changed, key=lambda rows: rows.agent.iloc[0].startswith("case: "))[:MOST_PANELS]
    across = min(len(panels), ACROSS)
    down = ceil(len(panels) / across)
    labels = [textwrap.fill(printable(variants[number]), 38, max_lines=3) for number in shown]
    row_inches = 0.14 + 0.15 * max(label.count("\n") + 1 for label in labels)
    figure = Figure((3.5 + 3.2 * across, 0.7 + down * (0.9 + row_inches * len(shown))), layout="constrained")
    grid = figure.subplots(down, across, sharey=True, squeeze=False)
    for ax, rows in zip(grid.flat, panels, strict=False):
        _panel(ax, rows, shown)
    for ax in grid.flat[len(panels) :]:
        ax.set_axis_off()
    for ax in grid[:, 0]:
        ax.set_yticks(range(len(shown)), labels, parse_math=False, size=9)
        ax.set_ylim(len(shown) - 0.5, -0.5)
    subject = f"Differences from {printable(variants[baseline])}" if len(variants) > 1 else "Means"
    title = textwrap.shorten(subject, 100)
    intervals = table.low if len(variants) > 1 else table.margin
    title += ", with 95 % intervals" if intervals.notna().any() else ", on one seed"
    if len(variants) > len(shown) or len(changed) > len(panels):
        title += "\nThe table has more than fit here."
    figure.suptitle(title, parse_math=False)
    return figure


def _panel(ax: Axes, rows: pd.DataFrame, shown: list[int]) -> None:
    is_paired = bool(rows.difference.notna().any())
    for row in rows.to_dict("records"):
        middle, margin = (row["difference"], row["high"] - row["difference"])
        if not is_paired:
            middle, margin = row["mean"], row["margin"]
        elif row["verdict"] == "baseline":
            middle = 0.0
        colour = COLOURS.get(row["verdict"], "#8a96a3")
        ax.errorbar(middle, shown.index(row["variant"]), xerr=margin, fmt="o", color=colour, capsize=3)
    if is_paired:
        ax.axvline(0, color=INK, linewidth=0.8, zorder=0)
    measure, agent = rows.measure.iloc[0], rows.agent.iloc[0]
    title = printable(f"{measure} of {agent}" if agent else measure)
    ax.set_title(textwrap.fill(title, 36, max_lines=2), loc="left", size=10, parse_math=False)
    what = "difference" if is_paired else "mean"
    ax.set_xlabel(", ".join(filter(None, [what, UNITS.get(measure)])), size=9, parse_math=False)
    ax.xaxis.set_major_locator(MaxNLocator(3))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{round(x, 12) + 0.0:,.10g}"))
    ax.tick_params(labelsize=9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.25)
