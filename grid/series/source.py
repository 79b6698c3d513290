"""The options with which a series is read."""

from datetime import date, datetime, time
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, NaiveDatetime, field_validator

from gridbid.grid.series.cells.zones import find_zone


class SeriesSource(BaseModel):
    """The file or folder of a series, and options that settle what cannot be inferred from it."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    file: str = Field(min_length=1)
    column: str | None = None
    where: dict[str, str] = {}
    timezone: str | None = None
    sheet: str | None = None
    time_column: str | None = None
    day_first: bool | None = None
    stamps: Literal["beginning", "ending"] | None = None
    decimal: Literal[".", ","] | None = None
    start: NaiveDatetime | None = None
    step_minutes: FiniteFloat | None = Field(None, ge=1 / 60, le=366 * 1440)
    energy: bool | None = None
    power_curve: tuple[FiniteFloat, FiniteFloat, FiniteFloat] | None = None
    scale: FiniteFloat = 1.0

    @property
    def step_s(self) -> int | None:
        return None if self.step_minutes is None else round(self.step_minutes * 60)

    @field_validator("where", mode="before")
    @classmethod
    def _booleans_as_text(cls, where: Any) -> Any:
        if not isinstance(where, dict):
            return where
        return {name: str(value) if isinstance(value, bool) else value for name, value in where.items()}

    @field_validator("start", mode="before")
    @classmethod
    def _date_as_midnight(cls, start: Any) -> Any:
        if isinstance(start, str):
            return datetime.fromisoformat(start)
        return datetime.combine(start, time()) if type(start) is date else start

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, timezone: str | None) -> str | None:
        if timezone is not None:
            find_zone(timezone)
        return timezone

    @field_validator("power_curve")
    @classmethod
    def _check_power_curve(
        cls, speeds: tuple[float, float, float] | None
    ) -> tuple[float, float, float] | None:
        if speeds is None:
            return None
        cut_in, rated, cut_out = speeds
        if not 0 <= cut_in < rated <= cut_out < 1000:
            raise ValueError("give the cut-in, rated and cut-out speeds in rising order, such as 3, 12, 25")
        return speeds
