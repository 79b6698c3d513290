"""The claims of the herding study."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridbid.experiments.studies.claims import Claim, Estimate
from gridbid.experiments.studies.herding.metrics import METRICS, RunResult, Samples
from gridbid.experiments.studies.workspace import Workspace

TABLE_HEADER = (
    "measure",
    "unit",
    "size_mw",
    "bid",
    "bid_95",
    "react",
    "react_95",
    "difference",
    "difference_95",
)


class Comparison(NamedTuple):
    """One metric at one fleet size, under both modes of participation."""

    bid: Estimate
    react: Estimate
    difference: Estimate
    """Reacting less bidding. It is taken seed by seed, so that the weather cancels."""


def consistency(results: Sequence[RunResult], seed_count: int) -> Iterator[Claim]:
    """The checks that the runs are comparable. In `results` the seed varies fastest."""
    load_mwh = np.reshape([result.load_mwh for result in results], (-1, seed_count))
    yield Claim.near(
        id="common_seeds",
        about="The runs of one seed have the same load: largest difference, in MWh",
        paper=None,
        measured=np.ptp(load_mwh, axis=0).max(),
        expected=0.0,
        tolerance=1e-3,
    )
    yield Claim.near(
        id="money_balances",
        about="Every ledger sums to zero: largest sum, in $",
        paper=None,
        measured=max(abs(result.ledger_sum) for result in results),
        expected=0.0,
        tolerance=0.01,
    )


def reacting_against_bidding(
    workspace: Workspace, sizes_mw: Sequence[float], samples: Samples
) -> Iterator[Claim]:
    """One finding for each metric at the largest fleet size. A table with every size is saved too."""
    rows = []
    for name, metric in METRICS.items():
        by_size = {}
        for size_mw, (bid, react) in zip(sizes_mw, samples[name], strict=True):
            comparison = Comparison(
                bid=Estimate.of(bid), react=Estimate.of(react), difference=Estimate.of(react - bid)
            )
            by_size[size_mw] = comparison
            rows.append(
                (name, metric.unit, size_mw, *comparison.bid, *comparison.react, *comparison.difference)
            )
        yield _finding(name, by_size)
    workspace.save_table("herding", TABLE_HEADER, rows)


def _finding(name: str, by_size: Mapping[float, Comparison]) -> Claim:
    *smaller_sizes_mw, largest_mw = sorted(by_size)
    bid, react, difference = by_size[largest_mw]
    note = f"Bidding {_format(bid)}, reacting {_format(react)}."
    if abs(difference.mean) <= difference.half_width:
        note += " This sample cannot tell them apart."
    if smaller_sizes_mw:
        others = [f"{_format(by_size[size_mw].difference)} at {size_mw:g} MW" for size_mw in smaller_sizes_mw]
        note += f" The difference is {', '.join(others)}."
    metric = METRICS[name]
    return Claim(
        id=name,
        about=f"{metric.title}, reacting less bidding with fleets of {largest_mw:g} MW, in {metric.unit}",
        paper=None,
        measured=difference.mean,
        tolerance=f"± {difference.half_width:,.2f} at 95 %",
        holds=None,
        note=note,
    )


def _format(estimate: Estimate) -> str:
    return f"{estimate.mean:,.2f} ± {estimate.half_width:,.2f}"
