"""The paper's Figs. 2 to 4."""

import numpy as np

from gridbid.experiments.studies.claims import Estimate
from gridbid.experiments.studies.microgrid.traces import SLOT_HOURS, SLOTS
from gridbid.experiments.studies.microgrid.trials import Case, Trials
from gridbid.experiments.studies.microgrid.watched import SHOWN_RESIDENTS


def draw_service(case: Case, starts: dict[str, Trials]) -> None:
    with case.lab.figure("fig2-service", 8.0, 3.6) as figure:
        panels = figure.subplots(1, len(starts), sharey=True)
        for axes, (title, trials) in zip(panels, starts.items(), strict=True):
            for resident in range(1, SHOWN_RESIDENTS + 1):
                axes.plot(
                    100 * trials.state(f"outage_share_{resident}")[0], label=f"Resident {resident}", lw=1.2
                )
            axes.axhline(100 * case.outage_target, color="black", ls="--", lw=1, label="Target")
            axes.set(title=title, xlabel="15-minute slot", ylim=(0, 25), xlim=(0, case.traces.days * SLOTS))
        panels[0].set_ylabel("Quality usage blocked so far (%)")
        panels[-1].legend()


def draw_traces(case: Case, name: str, title: str, policies: dict[str, Trials]) -> None:
    """The first trial's wind and trade under the first policy, and every policy's cost over all trials."""
    traces, days = case.traces, np.arange(case.traces.days * SLOTS) / SLOTS
    bought_mwh = -next(iter(policies.values())).injection_mw()[0] * SLOT_HOURS
    with case.lab.figure(name, 8.0, 7.5) as figure:
        price, wind, trade, cost = figure.subplots(4, sharex=True, height_ratios=(2, 2, 2, 3))
        price.plot(days, traces.buying_price, lw=1, label="Buying")
        price.plot(days, traces.selling_price, lw=0.6, label="Selling")
        price.set(title=title, ylabel="Price\n(\\$/MWh)")
        wind.plot(days, (case.wind_mw - case.basic_mw[0]) * SLOT_HOURS, lw=1, color="C2")
        wind.set_ylabel("Wind less basic\nusage (MWh a slot)")
        trade.fill_between(days, np.maximum(bought_mwh, 0), step="post", lw=0, label="Bought")
        trade.fill_between(days, np.minimum(bought_mwh, 0), step="post", lw=0, label="Sold")
        trade.set_ylabel("Trade\n(MWh a slot)")
        for label, trials in policies.items():
            spent = trials.cost().cumsum(axis=1)
            mean, half_width = Estimate.of(spent[:, -1])
            cost.plot(days, spent.mean(axis=0), label=f"{label}: {mean:,.0f} ± {half_width:,.0f}")
        cost.set(xlabel="Day", ylabel="Cost so far (\\$)", xlim=(0, traces.days))
        cost.legend(title=f"Mean of {len(spent)} runs, with 95 % interval")
        for axes in (price, trade):
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
