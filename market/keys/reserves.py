"""The keys that define a reserve product and its requirement."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gridbid.grid.reserves import Deployment, Direction
from gridbid.grid.series import SeriesSource
from gridbid.grid.support.settings import Cost, Megawatts, Settings, Share

SIZE_KEYS = ("fixed_mw", "load_share", "forecast_error_share", "largest_unit_share", "series")


class ProductKeys(Settings):
    """A `[market.products.NAME]` table. A key that is left out stays as it is built in, or as in the case."""

    direction: Direction | None = None
    response_minutes: Annotated[float, Field(gt=0, le=1440)] | None = None
    sustain_hours: Annotated[float, Field(gt=0, le=24)] | None = None
    deployment: Deployment | None = None
    offline: bool | None = None
    scarcity_prices: tuple[tuple[Share, Cost], ...] | None = None
    penalty_price: Cost | None = None

    fixed_mw: Megawatts | None = None
    load_share: Share | None = None
    forecast_error_share: Share | None = None
    largest_unit_share: Annotated[float, Field(ge=0, le=10)] | None = None
    series: SeriesSource | None = None
    areas: tuple[str | int, ...] = ()

    @model_validator(mode="after")
    def _areas_need_a_size(self) -> Self:
        if self.areas and not self.sizes():
            raise ValueError("areas says where a requirement is held. Add its size, such as fixed_mw")
        return self

    def definition(self) -> dict[str, Any]:
        """The fields of the product that it gives."""
        return {key: value for key, value in self if value is not None and key not in (*SIZE_KEYS, "areas")}

    def sizes(self) -> dict[str, Any]:
        """The parts of the requirement that it gives."""
        return {key: value for key, value in self if value is not None and key in SIZE_KEYS}
