"""The paper's Figures 4 to 12, numbered as there. Bands and bars are 95 % intervals over the unseen days."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from gridbid.agents.storage.stochastic.scenarios import Outlook
from gridbid.experiments.studies.claims import Estimate
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.storage.life_cycle import profit
from gridbid.experiments.studies.storage.trial import Entrant, Trial
from gridbid.grid.quantities import Floats

LABELS = {
    "deterministic": "Deterministic",
    "sell_at_once": "Sell at once",
    "sell_at_peaks": "Sell at peaks (foresight)",
    "causal": "Causal",
    "exact": "Exact (foresight)",
}
EDGES = np.arange(25)
MIDDLES = EDGES[:-1] + 0.5


def wind(lab: Lab, speeds: Floats) -> None:
    with lab.figure("04-wind") as figure:
        axes, bins = figure.subplots(), np.linspace(0, np.ceil(speeds.max()) + 1, 13).tolist()
        axes.hist([speeds[:, 2], speeds[:, 14]], bins, density=True, label=["02:00", "14:00"])
        axes.set(xlabel="Wind speed (m/s)", ylabel="Density", title=f"Wind in {len(speeds)} scenarios")
        axes.legend()


def prices(lab: Lab, outlook: Outlook) -> None:
    with lab.figure("05-prices") as figure:
        axes = _by_hour(figure.subplots(), "$/MWh", "Prices at bus 21")
        low, high = np.quantile(outlook.real_time, [0.05, 0.95], axis=0)
        axes.stairs(
            high, EDGES, baseline=low, fill=True, alpha=0.2, color="C0", label="Hour-ahead, 5 to 95 %"
        )
        label = "Day-ahead, and mean hour-ahead"
        axes.stairs(outlook.day_ahead, EDGES, baseline=None, color="C0", linewidth=2, label=label)
        axes.stairs(outlook.reserve_price, EDGES, baseline=None, color="C1", linewidth=2, label="Reserve")
        figure.legend(loc="outside lower center", ncols=3)


def levels(lab: Lab, trial: Trial, entrants: Sequence[Entrant]) -> None:
    with lab.figure("06-levels", height=6.0) as figure:
        for row, (axes, who) in enumerate(
            zip(figure.subplots(len(entrants), sharex=True), entrants, strict=True)
        ):
            _by_hour(axes, "Charge (MWh)", LABELS[who.strategy]).label_outer()
            axes.plot(EDGES, _whole_days(trial, who).T, color=f"C{row}", alpha=0.6, linewidth=1)
        figure.suptitle("Charge on each unseen day")


def bids(lab: Lab, trial: Trial, who: Entrant) -> None:
    with lab.figure("07-bids") as figure:
        axes = _by_hour(figure.subplots(), "MW (a purchase is negative)", "The schedule of selling at peaks")
        energy_mw = trial.scheduled_mw(who)[0]
        axes.bar(MIDDLES, energy_mw, label="Energy")
        axes.bar(MIDDLES, trial.reserve_mw(who)[0], bottom=energy_mw.clip(min=0), label="Reserve")
        axes.use_sticky_edges = False
        figure.legend(loc="outside lower center", ncols=2)


def hour_ahead(lab: Lab, trial: Trial, who: Entrant) -> None:
    with lab.figure("08-hour-ahead", height=5.5) as figure:
        used, sold = figure.subplots(2, sharex=True)
        _by_hour(used, "MW", "Reserve used").label_outer()
        _by_hour(sold, "MW", "Unused reserve sold hour-ahead")
        used.stairs(trial.reserve_mw(who)[0], EDGES, color="C5", label="Reserve held")
        ranked = np.argsort(trial.used_mw(who).sum(axis=1), kind="stable")
        for place, day in enumerate(ranked[[0, len(ranked) // 2, -1]].tolist()):
            hours, label = MIDDLES + 0.28 * (place - 1), f"Unseen day {day + 1}"
            used.bar(hours, trial.used_mw(who)[day], 0.28, color=f"C{place}", label=label)
            sold.bar(hours, trial.sold_mw(who)[day], 0.28, color=f"C{place}")
        figure.legend(loc="outside lower center", ncols=4)


def by_size(lab: Lab, trial: Trial, lines: Mapping[str, list[Entrant]], mindful: list[Entrant]) -> None:
    for name, title, measure, drawn in (
        ("09-revenue-by-size", "Revenue", Trial.revenue, lines),
        ("10-profit-by-size", "Life-cycle profit", profit, {**lines, "Sell at once, counting wear": mindful}),
    ):
        with lab.figure(name) as figure:
            axes = figure.subplots()
            for label, line in drawn.items():
                sizes_mwh = [who.size_mwh for who in line]
                mean, error = np.array([Estimate.of(measure(trial, who)) for who in line]).T
                size = 11 if line[0].strategy == "deterministic" else 5  # it often lies under another
                axes.plot(sizes_mwh, mean, marker="o", markersize=size, label=label)
                axes.fill_between(sizes_mwh, mean - error, mean + error, alpha=0.1)
            axes.set(xlabel="Size (MWh)", ylabel="$ a day", title=f"{title} at bus 21 on unseen days")
            figure.legend(loc="outside lower center", ncols=3)


def by_bus(lab: Lab, trials: Mapping[int, Trial], plain: Entrant, mindful: Entrant) -> None:
    with lab.figure("11-by-bus", width=8.0) as figure:
        axes, buses = figure.subplots(), np.array(list(trials))
        for shift, label, measure, who in (
            (-0.2, "Revenue, ignoring wear", Trial.revenue, plain),
            (0.2, "Life-cycle profit, counting wear", profit, mindful),
        ):
            mean, error = np.array([Estimate.of(measure(trial, who)) for trial in trials.values()]).T
            axes.bar(buses + shift, mean, 0.4, yerr=error, label=label, error_kw={"linewidth": 0.8})
        title = f"A {who.size_mwh:g} MWh battery that sells at once, by bus"
        axes.set(xlabel="Bus", ylabel="$ a day", xticks=buses, title=title)
        figure.legend(loc="outside lower center", ncols=2)


def levels_by_bus(lab: Lab, trials: Mapping[int, Trial], who: Entrant) -> None:
    with lab.figure("12-levels-by-bus") as figure:
        axes = _by_hour(figure.subplots(), "Charge (MWh)", "Selling at once, at two buses")
        for bus, trial in trials.items():
            axes.plot(EDGES, _whole_days(trial, who)[0], marker=".", label=f"Bus {bus}")
        figure.legend(loc="outside lower center", ncols=2)


def _whole_days(trial: Trial, who: Entrant) -> Floats:
    """The charge at each of a day's 25 edges."""
    level_mwh = trial.level_mwh(who)
    return np.column_stack([level_mwh, level_mwh[:, -1] - trial.meter_mw(who)[:, -1]])


def _by_hour(axes: Axes, unit: str, title: str) -> Axes:
    axes.set(xlabel="Hour of the day", xlim=(0, 24), xticks=EDGES[::3], ylabel=unit, title=title)
    return axes
