"""The scenario keys of a virtual power plant."""

from typing import Self

from pydantic import model_validator

from gridbid.agents.asset import Asset
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Hours, Megawatts, Share

SERIES = ("wind", "inelastic", "elastic")


class PlantKeys(Asset.Keys):
    """The scenario keys of a virtual power plant.

    `power_mw` is the wind's nameplate. A size that is left out follows from its file, or from `power_mw`.
    """

    inelastic_mw: Megawatts | None = None
    elastic_mw: Megawatts | None = None
    service_mw: Megawatts | None = None
    utilisation: Share = 0.9
    delay_hours: Hours = 4.0

    wind: SeriesSource | None = None
    wind_forecast: SeriesSource | None = None
    forecast_error: Share = 0.2
    inelastic: SeriesSource | None = None
    inelastic_forecast: SeriesSource | None = None
    elastic: SeriesSource | None = None
    elastic_forecast: SeriesSource | None = None

    def sources(self, series: str) -> tuple[SeriesSource | None, SeriesSource | None]:
        """Return the sources of a series' actual values and of its forecast."""
        return getattr(self, series), getattr(self, f"{series}_forecast")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for series in SERIES:
            actual, forecast = self.sources(series)
            if forecast and not actual:
                raise ValueError(
                    f"{series}_forecast needs {series}, what then happened. Add it, or remove it"
                )
            has_power_curve = any(source and source.power_curve for source in (actual, forecast))
            if series != "wind" and has_power_curve:
                raise ValueError(f"{series} is a demand, which has no power_curve. Remove that")
        if "forecast_error" in self.model_fields_set and (self.wind_forecast or not self.wind):
            raise ValueError("forecast_error applies to a wind series that has no wind_forecast. Remove it")
        return self
