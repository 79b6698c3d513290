"""The figures of the microgrid study: the paper's Figs. 2 to 4."""

from collections.abc import Mapping

import numpy as np

from gridbid.experiments.studies.claims import Estimate
from gridbid.experiments.studies.microgrid.traces import SLOT_HOURS, SLOTS_PER_DAY
from gridbid.experiments.studies.microgrid.trials import Case, Trials
from gridbid.experiments.studies.microgrid.watched import SHOWN_RESIDENTS


def draw_service(case: Case, by_title: Mapping[str, Trials]) -> None:
    """Plot the outage shares of a few residents in the first trial, with one panel for each run."""
    slots = case.traces.days * SLOTS_PER_DAY
    with case.workspace.figure("fig2-service", width=8.0, height=3.6) as figure:
        panels = figure.subplots(1, len(by_title), sharey=True)
        for axes, (title, trials) in zip(panels, by_title.items(), strict=True):
            for resident in range(1, SHOWN_RESIDENTS + 1):
                outage_share = trials.state(f"outage_share_{resident}")[0]
                axes.plot(100 * outage_share, label=f"Resident {resident}", lw=1.2)
            axes.axhline(100 * case.outage_target, color="black", ls="--", lw=1, label="Target")
            axes.set(title=title, xlabel="15-minute slot", ylim=(0, 25), xlim=(0, slots))
        panels[0].set_ylabel("Quality usage blocked so far (%)")
        panels[-1].legend()


def draw_traces(case: Case, name: str, title: str, policies: Mapping[str, Trials]) -> None:
    """Plot the first trial's wind and trade under the first policy, and each policy's cost in all trials."""
    traces = case.traces
    days = np.arange(traces.days * SLOTS_PER_DAY) / SLOTS_PER_DAY
    first_policy = next(iter(policies.values()))
    bought_mwh = -first_policy.injection_mw()[0] * SLOT_HOURS
    spare_wind_mwh = (case.wind_mw - case.basic_mw[0]) * SLOT_HOURS
    with case.workspace.figure(name, width=8.0, height=7.5) as figure:
        price_axes, wind_axes, trade_axes, cost_axes = figure.subplots(
            4, sharex=True, height_ratios=(2, 2, 2, 3)
        )
        price_axes.plot(days, traces.buying_price, lw=1, label="Buying")
        price_axes.plot(days, traces.selling_price, lw=0.6, label="Selling")
        price_axes.set(title=title, ylabel="Price\n(\\$/MWh)")

        wind_axes.plot(days, spare_wind_mwh, lw=1, color="C2")
        wind_axes.set_ylabel("Wind less basic\nusage (MWh a slot)")

        trade_axes.fill_between(days, np.maximum(bought_mwh, 0), step="post", lw=0, label="Bought")
        trade_axes.fill_between(days, np.minimum(bought_mwh, 0), step="post", lw=0, label="Sold")
        trade_axes.set_ylabel("Trade\n(MWh a slot)")

        for policy, trials in policies.items():
            cumulative_cost = trials.cost().cumsum(axis=1)
            total = Estimate.of(cumulative_cost[:, -1])
            label = f"{policy}: {total.mean:,.0f} ± {total.half_width:,.0f}"
            cost_axes.plot(days, cumulative_cost.mean(axis=0), label=label)
        cost_axes.set(xlabel="Day", ylabel="Cost so far (\\$)", xlim=(0, traces.days))
        cost_axes.legend(title=f"Mean of {first_policy.count} runs, with 95 % interval")
        for axes in (price_axes, trade_axes):
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
