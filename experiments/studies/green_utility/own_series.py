"""The five strategies on a user's series, each calibrating itself from what it has seen."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gridbid.experiments.scenario.keys import MOST_DAYS
from gridbid.experiments.studies.claims import Claim
from gridbid.experiments.studies.green_utility import figures
from gridbid.experiments.studies.green_utility.trials import reacting
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Megawatts, Settings, Share

SHARES = "SELECT value FROM goals WHERE agent = ? AND goal = 'renewable_share' ORDER BY time"
COSTS = """
    SELECT -coalesce(sum(amount), 0) FROM (SELECT DISTINCT time::DATE AS day FROM goals)
    LEFT JOIN (FROM ledger WHERE account = ?) ON time::DATE = day GROUP BY day ORDER BY day"""


class Inputs(Settings):
    """A series that is left out is synthetic."""

    price: SeriesSource | None = None
    green_price: SeriesSource | None = None
    regulation_price: SeriesSource | None = None
    demand: SeriesSource | None = None
    wind: SeriesSource | None = None
    power_mw: Megawatts | None = None
    wind_mw: Megawatts | None = None
    renewable_share: Share = 0.2
    start: date | None = None
    days: Annotated[int, Field(ge=1, le=MOST_DAYS)] | None = None
    real_time_minutes: Literal[5, 15, 60] = 60

    @model_validator(mode="after")
    def _about_a_series(self) -> Self:
        if self.model_fields_set and not any(isinstance(value, SeriesSource) for _, value in self):
            key = min(self.model_fields_set)
            raise ValueError(f"{key} applies to a run on your own series. Add one, such as price.file")
        return self


def compare(lab: Lab, inputs: Inputs) -> Iterator[Claim]:
    asset = inputs.model_dump(include={"demand", "wind", "power_mw", "wind_mw"}, exclude_unset=True)
    asset |= {"kind": "green_utility", "renewable_share": inputs.renewable_share}
    green = {"price": inputs.green_price, "regulation_price": inputs.regulation_price}
    tape = {"design": "tape", "real_time_minutes": inputs.real_time_minutes, "real_time": inputs.price}
    agents = {name: asset | reacting(name) for name in ("ratio", "additive", "self_correcting")}
    agents |= {name: asset | {"strategy": name} for name in ("randomised", "always_wind")}
    run = lab.run(
        "own_series", start=inputs.start, days=inputs.days, market=tape | {"green": green}, agents=agents
    )

    shares = {name: np.ravel(run.database.rows(SHARES, [name])) for name in agents}
    costs = {name: np.cumsum(run.database.rows(COSTS, [name])) for name in agents}
    figures.by_day(lab, shares, costs, inputs.renewable_share)
    note = " ".join(run.manifest["warnings"])
    for name, label in figures.LABELS.items():
        share, cost = float(shares[name][-1]), float(costs[name][-1])
        yield Claim(
            f"own_share_{name}", f"On your series, {label}: share", None, share, None, None, note=note
        )
        yield Claim(f"own_cost_{name}", f"On your series, {label}: cost, $", None, cost, None, None)
        note = ""
