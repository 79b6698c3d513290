"""The experiments of the pricing study, in order."""

from collections.abc import Iterator
from datetime import date

from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.pricing import changing, constant, curves, extensions
from gridbid.experiments.studies.pricing.month import MEAN_LOAD_MW, prepare_month
from gridbid.experiments.studies.workspace import Workspace
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Settings


class Inputs(Settings):
    """The keys that `--set` may give the study. A series that is left out is synthetic."""

    load: SeriesSource | None = None
    wind: SeriesSource | None = None
    start: date | None = None


def conduct(workspace: Workspace, inputs: Inputs) -> Iterator[Claim]:
    month = prepare_month(workspace.seed, inputs.load, inputs.wind, inputs.start)
    yield Claim.finding(
        id="load",
        about=f"Mean load in MW, over {len(month.load_mw)} days from {month.start}",
        paper=MEAN_LOAD_MW,
        measured=float(month.load_mw.mean()),
        note=month.note,
    )
    yield from curves.conduct(workspace)
    yield from constant.conduct(workspace, month)
    yield from changing.conduct(workspace, month)
    yield from extensions.conduct(workspace, month)
