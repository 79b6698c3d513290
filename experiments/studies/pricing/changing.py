"""Figures 6 to 11: a month in which load and wind change, foreseen perfectly or with an error."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from gridbid.experiments.studies.claims import Claim, Estimate
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.pricing.constant import ROUNDING, SMALL_FLEET
from gridbid.experiments.studies.pricing.month import DAYS, FARMS_MW, Month
from gridbid.experiments.studies.pricing.system import CUBIC, CUBIC_SIZE, Result, System, battery
from gridbid.grid.quantities import Floats

ERRORS = (0.4, 0.1)
IDEAL_FLEET = (battery(4000.0, hours=24.0, efficiency=1.0),) * len(FARMS_MW)


def conduct(lab: Lab, month: Month) -> Iterator[Claim]:
    system, short_days = System(lab, "month", month), 5 if lab.quick else DAYS
    perfect, ideal = system.run("month", DAYS), system.run("month-ideal", short_days, IDEAL_FLEET)
    cubic = system.run("month-cubic", short_days, SMALL_FLEET, CUBIC_SIZE, objective=CUBIC)
    seeds = lab.rng("forecast errors").integers(2**32, size=2 if lab.quick else 10).tolist()
    days = 10 if lab.quick else DAYS
    mistaken = {
        error: [
            system.run(f"month-error-{error:g}-{each}", days, seed=seed, forecast_error=error)
            for each, seed in enumerate(seeds, 1)
        ]
        for error in ERRORS
    }
    _draw(lab, perfect, ideal, mistaken)

    for id, bill, result in (("daily_change", 6, perfect), ("daily_change_cubic", 11, cubic)):
        days = len(result.saving)
        kept = int((result.saving_by_change >= -ROUNDING * result.saving.max()).sum())
        about = (
            f"(7) under bill ({bill}): days of {days} on which the new schedules cost no more than the old"
        )
        yield Claim(id, about, "every day", kept, 0, kept == days, days)
    better = int((perfect.saving > 0).sum())
    note = "No theorem promises this: a day very unlike the last could lose."
    about = f"Days of {DAYS} that cost less than with no storage"
    yield Claim("beats_no_storage", about, "every day", better, 0, better == DAYS, DAYS, note)
    spread_mw = float(np.ptp(ideal.demand_mw, axis=1).max())
    about = "With large lossless storage: the widest range of demand within a day, MW"
    yield Claim.near("flat_demand", about, "flat", spread_mw, 0.0, 0.01)
    yield from _error_claims(lab, perfect, mistaken)


def _error_claims(lab: Lab, perfect: Result, mistaken: Mapping[float, Sequence[Result]]) -> Iterator[Claim]:
    savings = {error: np.array([each.saving for each in months]) for error, months in mistaken.items()}
    kept = {
        error: Estimate.of(x.sum(axis=1) / perfect.saving[: x.shape[1]].sum()) for error, x in savings.items()
    }
    losses = {error: int((saving < 0).sum()) for error, saving in savings.items()}
    header = ["forecast_error", "share_of_saving_kept", "half_width_95", "days_that_lose", "days"]
    lab.table("forecast-errors", header, [(x, *kept[x], losses[x], savings[x].size) for x in ERRORS])
    large, small = (kept[error].mean for error in ERRORS)
    for error, tolerance, holds in (
        (0.1, "at least 0.98", small >= 0.98),
        (0.4, "over 0, and under that for 0.1", 0 < large < small),
    ):
        about = f"Share of the saving kept with a forecast error of {error:g}"
        note = f"± {kept[error].half_width:.3f} (95 %). {losses[error]} of {savings[error].size} days lose."
        yield Claim(
            f"forecast_error_{error:g}", about, "rare losses", kept[error].mean, tolerance, holds, None, note
        )


def _draw(lab: Lab, perfect: Result, ideal: Result, mistaken: Mapping[float, Sequence[Result]]) -> None:
    with lab.figure("figure-06-savings") as figure:
        _savings(figure.subplots(), [perfect], "Daily saving with perfect forecasts")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    for name, title, demand_mw in (
        ("figure-07-demand-without-storage", "Demand with no storage", perfect.without_mw),
        ("figure-08-demand-with-storage", "Demand with storage", perfect.demand_mw),
        ("figure-09-ideal-storage", "Demand with large lossless storage", ideal.demand_mw),
    ):
        with lab.figure(name, width=9.0, height=3.4) as figure:
            _demand(figure.subplots(), demand_mw, perfect.without_mw, title)
    with lab.figure("figure-10-demand-with-errors", width=9.0, height=5.5) as figure:
        for axes, (error, months) in zip(figure.subplots(2, sharey=True), mistaken.items(), strict=True):
            _demand(
                axes, months[0].demand_mw, perfect.without_mw, f"Demand with a forecast error of {error:g}"
            )
    with lab.figure("figure-11-savings-with-errors", width=10.0) as figure:
        for axes, (error, months) in zip(figure.subplots(1, 2, sharey=True), mistaken.items(), strict=True):
            _savings(axes, months, f"Forecast error {error:g}: one run, and the range of {len(months)}")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _savings(axes: Axes, months: Sequence[Result], title: str) -> None:
    days = np.arange(1, len(months[0].saving) + 1)
    for label, savings in (
        ("against no storage", np.array([each.saving for each in months]) / 1e3),
        ("against repeating yesterday's schedules", np.array([x.saving_by_change for x in months]) / 1e3),
    ):
        (line,) = axes.plot(days, savings[0], marker=".", label=label)
        axes.fill_between(
            days, savings.min(0), savings.max(0), color=line.get_color(), alpha=0.18, linewidth=0
        )
    axes.locator_params(axis="x", integer=True)
    axes.axhline(0, color="0.3", linewidth=1)
    axes.set(xlabel="Day", ylabel="Saving, $1,000", title=title)


def _demand(axes: Axes, demand_mw: Floats, without_mw: Floats, title: str) -> None:
    days = 1 + np.arange(demand_mw.size) / 24
    axes.plot(days, without_mw.ravel()[: len(days)] / 1e3, color="0.8", linewidth=1, label="no storage")
    axes.plot(days, demand_mw.ravel() / 1e3, linewidth=1.3)
    axes.set(xlabel="Day", ylabel="Demand, GW", title=title, xmargin=0)
    if demand_mw is not without_mw:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98))
