"""Each measure against the fleets' size, and one day seen closely."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from gridbid.experiments.studies.claims import Estimate
from gridbid.experiments.studies.herding.fleets import BUSES, MODES
from gridbid.experiments.studies.herding.measures import MEASURES, Measured
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.quantities import Floats

LABELS = {"bid": "Bidding", "react": "Reacting"}
Samples = Mapping[str, Floats]
"""By measure: [size, mode, seed]."""


def draw_market(lab: Lab, sizes_mw: Sequence[float], samples: Samples) -> None:
    with lab.figure("market", 8.5, 6.0) as figure:
        (price, uncovered), costs = figure.subplots(2, 2, sharex=True)
        for axes, name in ((price, "price_step"), (uncovered, "uncovered")):
            _both_modes(axes, sizes_mw, name, samples[name])
            axes.set_ylim(bottom=-0.05)
        for axes, name in zip(costs, ("production_cost", "system_cost"), strict=True):
            _difference(axes, sizes_mw, name, samples[name])
            axes.set_title(f"{MEASURES[name][0]}\nReacting less bidding", fontsize="medium")
        price.legend()
        figure.supxlabel(_caption(samples), fontsize="medium")


def draw_profits(lab: Lab, sizes_mw: Sequence[float], samples: Samples) -> None:
    with lab.figure("profits", 11.0, 5.8) as figure:
        panels = figure.subplots(2, len(BUSES), sharex=True)
        for (level, change), kind in zip(panels.T, BUSES, strict=True):
            _both_modes(level, sizes_mw, f"profit_{kind}", samples[f"profit_{kind}"])
            _difference(change, sizes_mw, f"profit_{kind}", samples[f"profit_{kind}"])
            change.set_title("Reacting less bidding", fontsize="medium")
        panels[0, 0].legend()
        figure.supxlabel(_caption(samples), fontsize="medium")


def draw_day(lab: Lab, size_mw: float, days: int, runs: Sequence[Measured]) -> None:
    steps = len(runs[0].price) // days
    hour = np.arange(steps) * 24 / steps
    with lab.figure("one-day", 8.0, 5.0) as figure:
        price, output = figure.subplots(2, sharex=True)
        for order, (mode, run) in enumerate(zip(MODES, runs, strict=True)):
            for axes, values in ((price, run.price), (output, run.fleet_mw)):
                axes.step(
                    hour,
                    values[-steps:],
                    where="post",
                    lw=1.6 - 0.7 * order,
                    zorder=3 - order,
                    label=LABELS[mode],
                )
        _compress(price, 10)
        price.set(
            title=f"The first seed's last day, with four fleets of {size_mw:g} MW", ylabel="Price (\\$/MWh)"
        )
        output.set(xlabel="Hour", ylabel="Fleets' injection (MW)", xlim=(0, 24), xticks=range(0, 25, 3))
        figure.legend(*price.get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _both_modes(axes: Axes, sizes_mw: Sequence[float], name: str, sample: Floats) -> None:
    for each, mode in enumerate(MODES):
        _with_intervals(axes, sizes_mw, name, sample[:, each], LABELS[mode], f"C{each}")
    axes.set_title(MEASURES[name][0], fontsize="medium")


def _difference(axes: Axes, sizes_mw: Sequence[float], name: str, sample: Floats) -> None:
    axes.axhline(0, color="black", lw=0.8)
    _with_intervals(axes, sizes_mw, name, sample[:, 1] - sample[:, 0], "", "C5")


def _with_intervals(
    axes: Axes, sizes_mw: Sequence[float], name: str, sample: Floats, label: str, colour: str
) -> None:
    mean, half_width = np.array([Estimate.of(by_seed) for by_seed in sample]).T
    axes.plot(sizes_mw, sample, ".", ms=4, alpha=0.45, color=colour)
    axes.plot(sizes_mw, mean, marker="o", ms=4, label=label, color=colour)
    axes.fill_between(sizes_mw, mean - half_width, mean + half_width, alpha=0.13, lw=0, color=colour)
    axes.set(ylabel=MEASURES[name][1].replace("$", "\\$"), xticks=sizes_mw)
    if np.abs(mean).max() > 100 * max(np.abs(mean).min(), 0.1):
        _compress(axes, 1)


def _compress(axes: Axes, linear_to: float) -> None:
    """A herd moves figures by powers of ten, and to either side of zero."""
    axes.set_yscale("symlog", linthresh=linear_to)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.autoscale_view()


def _caption(samples: Samples) -> str:
    seeds = samples["price_step"].shape[-1]
    return (
        f"Size of each of the four fleets (MW). Dots are {seeds} seeds, with their mean and its 95 % interval"
    )
