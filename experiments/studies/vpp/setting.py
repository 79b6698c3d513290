"""The paper's setting, as one run in which every controller meets the same wind, demand and prices."""

from datetime import date
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from gridbid.experiments.run_reader import Run
from gridbid.experiments.scenario.files import naming
from gridbid.experiments.studies.lab import Lab
from gridbid.grid.quantities import Floats
from gridbid.grid.series import SeriesSource, read_series
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.settings import MOST_MW, Settings

WIND_MW, INELASTIC_MW, ELASTIC_MW, SERVICE_MW = 2.0, 0.2, 0.64, 2.0
UTILISATION = 0.9
MEAN_PRICE = 50.0
VS = (0.001, 0.003, 0.01, 0.02, 0.05, 0.1)
CONTROLLERS = ("online", "no_demand_response")
LARGE_V = 1.0  # too large for the queues to settle in a month
PLANTS = (*((strategy, v) for strategy in CONTROLLERS for v in VS), ("no_demand_response", LARGE_V))


class Inputs(Settings):
    start: date = date(2013, 1, 1)
    days: Annotated[int, Field(ge=7, le=366)] = 31
    wind: SeriesSource | None = None
    wind_forecast: SeriesSource | None = None
    nameplate_mw: Annotated[float, Field(gt=0, le=MOST_MW)] | None = None
    """Of the wind in the files, which is scaled from this to 2 MW. Left out, their highest value."""
    day_ahead: SeriesSource | None = None

    @model_validator(mode="after")
    def _about_some_wind(self) -> Self:
        if not self.wind and (self.wind_forecast or self.nameplate_mw):
            raise ValueError("wind_forecast and nameplate_mw need wind. Add wind.file, or remove them")
        curves = {bool(source.power_curve) for source in (self.wind, self.wind_forecast) if source}
        if len(curves) > 1 or (True in curves and self.nameplate_mw):
            raise ValueError(
                "give a power_curve for both wind files or for neither, and no nameplate_mw with it"
            )
        return self


def agent_name(strategy: str, v: float) -> str:
    return f"{strategy} {v:g}"


class Setting:
    def __init__(self, lab: Lab, inputs: Inputs) -> None:
        self._lab, self._inputs = lab, inputs
        self._wind = _scaled_wind(inputs)

    def run(self, number: int) -> Run:
        """Runs differ in all that was not given as a file."""
        lab, start, days = self._lab, self._inputs.start, self._inputs.days
        name, rng = f"{number + 1:02}", lab.rng("vpp", number)
        plant: dict[str, Any] = {
            "kind": "vpp",
            "power_mw": WIND_MW,
            "service_mw": SERVICE_MW,
            "utilisation": UTILISATION,
            **self._wind,
        }
        for series, peak_mw in (("inelastic", INELASTIC_MW), ("elastic", ELASTIC_MW)):
            demand = lab.series(f"{series}-{name}", start, 60, rng.uniform(0, peak_mw, 24 * days))
            plant |= {series: demand, f"{series}_mw": peak_mw}
        agents = {"greedy": plant | {"strategy": "greedy"}} | {
            agent_name(strategy, v): plant | {"strategy": strategy, "params": {"v": v}}
            for strategy, v in PLANTS
        }
        prices = self._inputs.day_ahead or lab.series(f"prices-{name}", start, 60, _prices(rng, days))
        market = {"design": "tape", "real_time_minutes": 60, "day_ahead": prices, "imbalance": "random"}
        seed = int(rng.integers(2**31))
        return lab.run(name, start=start, days=days, seed=seed, market=market, agents=agents)


def _scaled_wind(inputs: Inputs) -> dict[str, SeriesSource]:
    sources = {key: source for key in ("wind", "wind_forecast") if (source := getattr(inputs, key))}
    if not inputs.wind or inputs.wind.power_curve:
        return sources
    peak_mw = 0.0
    for key, source in sources.items():
        with naming(key):
            peak_mw = max(peak_mw, float(np.nanmax(read_series(source).values)))
    if peak_mw <= 0:
        raise InputError(f"wind: {inputs.wind.file} has no value over zero. Choose another column or file.")
    scale = WIND_MW / (inputs.nameplate_mw or peak_mw)
    return {key: source.model_copy(update={"scale": source.scale * scale}) for key, source in sources.items()}


def _prices(rng: np.random.Generator, days: int) -> Floats:
    """A daily wave that peaks at 16:00, at a level that changes from day to day."""
    wave = 1 + 0.25 * np.cos(2 * np.pi * (np.arange(24) - 16) / 24)
    return np.outer(MEAN_PRICE * rng.lognormal(0.0, 0.15, days), wave)
