"""What happens when fleets of price takers share one grid and grow, bidding against reacting.

No paper gives an answer, so nearly all of its claims are findings.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gridbid.experiments.building.period import DEFAULT_START
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.studies.claims import Claim, Estimate
from gridbid.experiments.studies.herding import figures
from gridbid.experiments.studies.herding.fleets import MEMBERS, MODES, fleets
from gridbid.experiments.studies.herding.measures import MEASURES, Measured, measure
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.quantities import Floats
from gridbid.grid.series import SeriesSource, read_series
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.settings import Settings

__all__ = ["Inputs", "conduct"]

Size = Annotated[float, Field(ge=1, le=2000)]


class Inputs(Settings):
    """What is left out follows from `--quick`."""

    sizes_mw: Annotated[tuple[Size, ...], Field(min_length=1, max_length=20)] | None = None
    seeds: Annotated[int, Field(ge=2, le=1000)] | None = None
    days: Annotated[int, Field(ge=1, le=366)] | None = None
    real_time_minutes: Literal[5, 15, 60] = 15
    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))] | None = None
    wind: SeriesSource | None = None
    """The shape of the fleets' own wind. Its peak is scaled to their size."""


def conduct(lab: Lab, inputs: Inputs) -> Iterator[Claim]:
    sizes_mw = sorted(set(inputs.sizes_mw or ((50.0, 200.0) if lab.quick else (25.0, 50.0, 100.0, 200.0))))
    seeds = lab.rng("seeds").integers(2**62, size=inputs.seeds or (3 if lab.quick else 6)).tolist()
    days, minutes = inputs.days or (1 if lab.quick else 2), inputs.real_time_minutes
    start, wind_share, warnings = _wind(inputs, days)
    for number, warning in enumerate(warnings, 1):
        yield Claim(f"input_{number}", "A series had to be mended", None, warning, None, None)

    def runs(size_mw: float, mode: str) -> Iterator[Measured]:
        wind = None
        if wind_share is not None:
            wind = lab.series(f"wind-{size_mw:g}", start, minutes, wind_share * size_mw / MEMBERS)
        market = {"commitment": "relaxed", "lookahead_hours": 0, "real_time_minutes": minutes}
        keys = {"start": start, "days": days, "market": market, "agents": fleets(size_mw, mode, wind)}
        for number, seed in enumerate(seeds, 1):
            yield measure(lab.run(f"{size_mw:g}mw-{mode}-{number}", seed=seed, **keys))

    measured = [run for size_mw, mode in product(sizes_mw, MODES) for run in runs(size_mw, mode)]
    shape = len(sizes_mw), len(MODES), len(seeds)
    samples = {name: np.reshape([run.figures[name] for run in measured], shape) for name in MEASURES}
    figures.draw_market(lab, sizes_mw, samples)
    figures.draw_profits(lab, sizes_mw, samples)
    figures.draw_day(lab, sizes_mw[-1], days, measured[-2 * len(seeds) :: len(seeds)])

    spread_mwh = np.ptp(np.reshape([run.load_mwh for run in measured], (-1, len(seeds))), axis=0).max()
    about = "The runs of one seed have the same load: largest difference, in MWh"
    yield Claim.near("common_seeds", about, None, spread_mwh, 0.0, 1e-3)
    about, residue = (
        "Every ledger sums to zero: largest sum, in $",
        max(abs(run.ledger_sum) for run in measured),
    )
    yield Claim.near("money_balances", about, None, residue, 0.0, 0.01)
    yield from _findings(lab, sizes_mw, samples)


def _findings(lab: Lab, sizes_mw: Sequence[float], samples: figures.Samples) -> Iterator[Claim]:
    """One a measure, at the largest size. Differences are taken seed by seed, so that the weather cancels."""
    rows = []
    for name, (title, unit) in MEASURES.items():
        by_size = [[Estimate.of(x) for x in (bid, react, react - bid)] for bid, react in samples[name]]
        rows += [
            (name, unit, mw, *np.ravel(each).tolist()) for mw, each in zip(sizes_mw, by_size, strict=True)
        ]
        bid, react, change = by_size[-1]
        note = f"Bidding {_shown(bid)}, reacting {_shown(react)}."
        if abs(change.mean) <= change.half_width:
            note += " This sample cannot tell them apart."
        smaller = [
            f"{_shown(each[2])} at {mw:g} MW" for mw, each in zip(sizes_mw[:-1], by_size, strict=False)
        ]
        note += f" The difference is {', '.join(smaller)}." if smaller else ""
        about = f"{title}, reacting less bidding with fleets of {sizes_mw[-1]:g} MW, in {unit}"
        yield Claim(name, about, None, change.mean, f"± {change.half_width:,.2f} at 95 %", None, note=note)
    columns = [f"{mode}{part}" for mode in (*MODES, "difference") for part in ("", "_95")]
    lab.table("herding", ["measure", "unit", "size_mw", *columns], rows)


def _shown(estimate: Estimate) -> str:
    return f"{estimate.mean:,.2f} ± {estimate.half_width:,.2f}"


def _wind(inputs: Inputs, days: int) -> tuple[date, Floats | None, list[str]]:
    """The first day, the user's wind as shares of its peak, and what had to be mended in it."""
    if inputs.wind is None:
        return inputs.start or DEFAULT_START, None, []
    with naming("wind"):
        series = read_series(inputs.wind)
        start = inputs.start or series.first_day
        mw, warnings = series.on_clock(start, days, 60 * inputs.real_time_minutes)
        if (peak_mw := np.nanmax(series.values)) <= 0:
            raise InputError(f"{inputs.wind.file} never rises above zero. Choose another column.")
    return start, np.maximum(mw, 0.0) / peak_mw, warnings
