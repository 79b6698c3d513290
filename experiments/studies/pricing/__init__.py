"""Steering batteries by announced prices and a damping fee (Zhu, Chen and Du, 2014)."""

from collections.abc import Iterator
from datetime import date

from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.lab import Lab
from gridbid.experiments.studies.pricing import changing, constant, curves, extensions
from gridbid.experiments.studies.pricing.month import prepare
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Settings


class Inputs(Settings):
    load: SeriesSource | None = None
    wind: SeriesSource | None = None
    start: date | None = None


def conduct(lab: Lab, inputs: Inputs) -> Iterator[Claim]:
    month = prepare(lab.seed, inputs.load, inputs.wind, inputs.start)
    about = f"Mean load in MW, over {len(month.load_mw)} days from {month.start}"
    yield Claim("load", about, 15400.0, float(month.load_mw.mean()), None, None, note=month.note)
    yield from curves.conduct(lab)
    yield from constant.conduct(lab, month)
    yield from changing.conduct(lab, month)
    yield from extensions.conduct(lab, month)
