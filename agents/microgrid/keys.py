"""A microgrid's keys in a scenario. Sizes in kW and kWh are those of one resident or one battery."""

from typing import Annotated, Any, Self

from pydantic import Field, NaiveDatetime, field_validator, model_validator

from gridbid.agents.asset import Asset
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Cost, Hours, Megawatts, Settings, Share

MOST_MEMBERS = 50_000  # a day of each resident's requests is held in memory
Kilowatts = Annotated[float, Field(ge=0, le=1e6)]


class Period(Settings):
    start: NaiveDatetime
    hours: Annotated[Hours, Field(gt=0)]


class MicrogridKeys(Asset.Keys):
    """`power_mw` is the tie's rating. Left out, it follows from the other sizes."""

    islanded: tuple[Period, ...] = ()
    buy_fee_per_mwh: Cost = 1.0
    sell_fee_per_mwh: Cost = 1.0
    buy_fee: SeriesSource | None = None
    sell_fee: SeriesSource | None = None

    residents: Annotated[int, Field(ge=1, le=MOST_MEMBERS)] = 500
    outage_target: Annotated[tuple[Share, ...], Field(min_length=1)] = (0.07,)
    basic_kw: tuple[Kilowatts, Kilowatts] = (2.0, 25.0)
    quality_kw: Kilowatts = 10.0
    basic: SeriesSource | None = None
    quality: SeriesSource | None = None

    batteries: Annotated[int, Field(ge=0, le=MOST_MEMBERS)] = 100
    battery_kwh: Annotated[float, Field(ge=1e-3, le=1e7)] = 16.0
    battery_kw: Kilowatts = 8.0

    wind_mw: Megawatts | None = None
    wind: SeriesSource | None = None
    wind_forecast: SeriesSource | None = None

    @field_validator("outage_target", mode="before")
    @classmethod
    def _always_a_list(cls, target: Any) -> Any:
        targets = target if isinstance(target, list | tuple) else [target]
        if any(isinstance(each, bool) for each in targets):
            raise ValueError("cannot be true or false")
        return targets

    @model_validator(mode="after")
    def _without_contradiction(self) -> Self:
        for number in ("basic_kw", "quality_kw", "buy_fee_per_mwh", "sell_fee_per_mwh"):
            series = number.removesuffix("_kw").removesuffix("_per_mwh")
            if number in self.model_fields_set and getattr(self, series):
                raise ValueError(f"the series {series} takes the place of {number}. Remove one")
        if self.basic_kw[0] > self.basic_kw[1]:
            raise ValueError("basic_kw is [least, most]. Put the smaller first")
        if len(self.outage_target) > self.residents:
            raise ValueError("outage_target lists more targets than there are residents. Shorten it")
        if self.wind_forecast and not self.wind:
            raise ValueError("wind_forecast needs wind, a series of what then happened. Add it")
        return self
