"""A run's main figures in Matplotlib. Each draws on `ax`, or on a new figure, and returns the axes.

`since` and `until` choose a span, and a long one is drawn as means. A fleet's name may stand for an agent's.
"""

from datetime import datetime, timedelta

import matplotlib.dates as mdates
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import StrMethodFormatter

from gridbid.experiments.report.figures import agents, market
from gridbid.experiments.report.figures.chart import BLUE, INK, ORANGE, Chart
from gridbid.experiments.report.figures.grid import MOST_LABELLED, PRICE_COLOURS, grid_map, has_map
from gridbid.experiments.report.figures.timeline import Timeline, When
from gridbid.experiments.run_reader import Run
from gridbid.experiments.runs.times import parse_time
from gridbid.grid.support.errors import InputError, suggest

__all__ = ["dispatch", "grid", "power", "prices", "profit", "reserves", "state"]


def prices(run: Run, *, since: When = None, until: When = None, ax: Axes | None = None) -> Axes:
    """Day-ahead and real-time prices, with the range over the buses."""
    return _draw(market.prices(Timeline.of(run, since, until)), ax)


def dispatch(run: Run, *, since: When = None, until: When = None, ax: Axes | None = None) -> Axes:
    """Metered power, stacked by fuel and by kind of agent."""
    return _draw(market.dispatch(Timeline.of(run, since, until)), ax)


def reserves(run: Run, *, since: When = None, until: When = None, ax: Axes | None = None) -> Axes:
    """Reserves held and required in real time."""
    chart = market.reserves(Timeline.of(run, since, until))
    if not chart.traces:
        raise InputError(f"{run.path} has no reserve market, so there are no reserves to draw.")
    return _draw(chart, ax)


def power(run: Run, agent: str, *, since: When = None, until: When = None, ax: Axes | None = None) -> Axes:
    """An agent's meter against its day-ahead award."""
    return _draw(agents.power(agents.Parties.one(run, agent), Timeline.of(run, since, until))[0], ax, agent)


def state(
    run: Run, agent: str, name: str, *, since: When = None, until: When = None, ax: Axes | None = None
) -> Axes:
    """One of an agent's states, such as `energy_mwh`."""
    charts = agents.states(agents.Parties.one(run, agent), Timeline.of(run, since, until))[0]
    if name not in charts:
        remedy = suggest(name, charts) if charts else "It has no states."
        raise InputError(f"{run.path}: {agent!r} has no state {name!r}. {remedy}")
    return _draw(charts[name], ax, agent)


def profit(run: Run, agent: str, *, ax: Axes | None = None) -> Axes:
    """An agent's profit by source."""
    sources = agents.earnings(agents.Parties.one(run, agent))[0].sources
    labels, amounts = [*(label for label, _ in sources), "profit"], [amount for _, amount in sources]
    ax = _axes(ax, f"{agent}: Profit by source", (7, 1.2 + 0.35 * len(labels)))
    colours = [*(BLUE if amount > 0 else ORANGE for amount in amounts), INK]
    ax.bar_label(
        ax.barh(range(len(labels)), [*amounts, sum(amounts)], color=colours), fmt="{:,.0f}", padding=3
    )
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.2)
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.set_xlabel("$")
    return ax


def grid(run: Run, time: str | datetime, *, ax: Axes | None = None) -> Axes:
    """Real-time prices and flows in the interval that holds `time`. Congested lines are red."""
    if not has_map(run):
        raise InputError(f"{run.path} has one price everywhere and no flows, so it has no map. Use `prices`.")
    timeline, moment = Timeline.of(run, since=time), parse_time(time)
    if moment < timeline.start:
        raise InputError(f"{run.path} begins at {timeline.start}. Choose a later time.")
    moment -= (moment - timeline.start) % timedelta(minutes=timeline.interval_minutes)
    shown = grid_map(run, [moment])
    ax = _axes(ax, f"Real-time prices at {moment:%Y-%m-%d %H:%M}", (7, 6))
    flow_mw, segments, size = shown.flow_mw[0], shown.points[shown.ends], min(1, 6 / len(shown.buses) ** 0.5)
    colours = np.where(shown.shadow_price[0] > 0, "#d11a2a", "#9aa7b4").tolist()
    widths = 0.3 + size * (0.7 + 4 * np.abs(flow_mw) / (np.abs(flow_mw).max() or 1))
    widths[shown.shadow_price[0] > 0] = 4
    styles = ["dotted" if is_out else "solid" for is_out in shown.is_out[0]]
    ax.add_collection(LineCollection(list(segments), colors=colours, linewidths=widths, linestyles=styles))
    shades = LinearSegmentedColormap.from_list("price", PRICE_COLOURS)
    x, y = shown.points.T
    dots = ax.scatter(x, y, 330 * size**2 + 4, shown.lmp[0], cmap=shades, edgecolors=INK, zorder=3)
    dots.set_linewidth(0.4 * size)
    dots.set_clim(np.nanmin(shown.lmp) - 0.5, np.nanmax(shown.lmp) + 0.5)  # or rounding would take on colours
    ax.figure.colorbar(dots, ax=ax, label="$/MWh", shrink=0.7)
    if len(shown.buses) <= MOST_LABELLED:
        for bus, point, shade in zip(
            shown.buses, shown.points, np.asarray(dots.norm(shown.lmp[0])), strict=True
        ):
            colour = INK if 0.15 < shade < 0.85 else "white"
            ax.annotate(str(bus), point, ha="center", va="center", size=8 * size, color=colour)
        for (tail, head), mw, colour in zip(segments, flow_mw.round(3), colours, strict=True):
            middle, ahead = (tail + head) / 2, 0.02 * np.sign(mw) * (head - tail) / np.hypot(*(head - tail))
            arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 16 * size}
            ax.annotate("", middle + ahead, middle - ahead, arrowprops=arrow, zorder=2, visible=bool(mw))
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _axes(ax: Axes | None, title: str, inches: tuple[float, float]) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt  # chooses a backend, which a caller with its own axes may not want

        _, ax = plt.subplots(figsize=inches, layout="constrained")
    ax.set_title(title, loc="left", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _draw(chart: Chart, ax: Axes | None, agent: str = "") -> Axes:
    ax = _axes(ax, f"{agent}: {chart.title}" if agent else chart.title, (9, 3.8))
    drawn: dict[str, Artist] = {}
    stacks = {"above": np.zeros(1), "below": np.zeros(1)}
    for name, values, colour, style in chart.traces:
        edges = np.datetime64(str(chart.start)) + np.arange(values.shape[-1] + 1) * np.array(chart.step, "m8")
        if style in stacks:
            foot, stacks[style] = stacks[style] + 0 * values, stacks[style] + values
            drawn[name] = ax.stairs(stacks[style], edges, baseline=foot, fill=True, color=colour)
        elif style == "range":
            drawn[name] = ax.stairs(values[1], edges, baseline=values[0], fill=True, color=colour, alpha=0.2)
        elif style == "area":
            drawn[name] = ax.stairs(values, edges, fill=True, color=colour, alpha=0.6)
        else:
            dashes = "dashed" if style == "dashed" else "solid"
            drawn[name] = ax.stairs(
                values, edges, baseline=None, color=colour, linestyle=dashes, linewidth=1.2
            )
    if len(drawn) > 1:
        # Labels are set afterwards, since a legend drops one that begins with an underscore.
        handles = list(drawn.values())[::-1]
        legend = ax.legend(
            handles, ["-"] * len(drawn), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
        for text, name in zip(legend.get_texts(), reversed(drawn), strict=True):
            text.set(text=name, parse_math=False)
    dates = mdates.ConciseDateFormatter(ax.xaxis.get_major_locator(), show_offset=False)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(dates)
    ax.set_ylabel(chart.unit)
    ax.set_axisbelow(True)
    ax.grid(alpha=0.25)
    ax.margins(x=0)
    return ax
