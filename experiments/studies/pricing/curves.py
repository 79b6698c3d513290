"""The paper's Figs. 1 and 2: the cubic fit of a kinked cost, and the one-sided terms of the fee."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial

from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.workspace import Workspace
from gridbid.market.mechanisms.tariff.fee import Fee

FEE_ORDERS = (2, 3)


def conduct(workspace: Workspace) -> Iterator[Claim]:
    demand_mw = np.arange(0.0, 8001.0, 100.0)
    cost = np.maximum(1e5 + 60 * demand_mw, -2e5 + 120 * demand_mw)
    cubic = Polynomial.fit(demand_mw, cost, 3).convert()
    inflection_mw = float(cubic.deriv(2).roots()[0])
    with workspace.figure("figure-01-fit") as figure:
        axes = figure.subplots()
        axes.plot(demand_mw, cost / 1e3, label="objective")
        axes.plot(demand_mw, cubic(demand_mw) / 1e3, "--", label="cubic fit")
        axes.axvspan(0, inflection_mw, color="0.92", zorder=0, label="the fit is concave")
        axes.set(xlabel="Demand, MW", ylabel="Cost, $1,000 an hour", title="A kinked cost and its cubic fit")
        axes.legend()
    _draw_fee_terms(workspace)

    note = "A misprint in the paper: its other three coefficients are those of this fit, at steps of 100 MW."
    yield Claim.near(
        id="fit",
        about="The cubic's linear coefficient",
        paper=63.4167,
        measured=cubic.coef[1],
        expected=63.4067,
        tolerance=5e-5,
        note=note,
    )
    yield Claim.finding(
        id="concave",
        about="The cubic is concave under this demand, MW",
        measured=inflection_mw,
        note="The paper takes the fit to be convex. Its rounded coefficients put the turn at 1,643 MW.",
    )


def _draw_fee_terms(workspace: Workspace) -> None:
    """Plot a term of the fee beside that of the objective, for each order and each sign of coefficient."""
    change = np.linspace(-1.0, 1.0, 101)
    with workspace.figure("figure-02-penalties", height=5.0) as figure:
        panels = figure.subplots(2, 2, sharex=True, sharey=True)
        for axes, (order, sign) in zip(panels.flat, product(FEE_ORDERS, (1, -1)), strict=True):
            rates = np.zeros((len(FEE_ORDERS), len(change)))
            rates[FEE_ORDERS.index(order)] = sign
            fee = Fee(reference_mw=np.zeros_like(change), rates=rates)
            axes.plot(change, fee.amount(change), linewidth=2.5, label="the fee's term")
            axes.plot(change, sign * change**order, "--", label="the objective's term")
            axes.set_title(f"Order {order}, {'positive' if sign > 0 else 'negative'} coefficient")
        panels[0, 0].legend(loc="lower center")
        figure.supxlabel("Change from the previous schedule", fontsize="medium")
