"""The `[market.tariff]` table of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from gridbid.grid.support.errors import suggest
from gridbid.grid.support.settings import Cost, Settings, Share
from gridbid.market.bids import is_number

OBJECTIVES = ("cost", "emissions")
HIGHEST_DEGREE = 8


class TariffKeys(Settings):
    """The keys of a tariff: the operator's objective, its fees, and how it forecasts demand."""

    objective: str | tuple[float, ...] = "cost"
    scale: Annotated[Cost, Field(gt=0)] = 1.0
    damping: Annotated[float, Field(ge=0, le=1000)] = 1.0
    weighted: bool = False
    guarantee: bool = False
    forecast_fee: Cost = 0.0
    outlook: Literal["forecast", "persistence"] = "forecast"
    forecast_error: Share = 0.0

    @field_validator("objective", mode="before")
    @classmethod
    def _named_or_polynomial(cls, objective: Any) -> Any:
        if isinstance(objective, str):
            name = objective.strip().casefold()
            if name not in OBJECTIVES:
                raise ValueError(f"is neither a name nor a list of numbers. {suggest(name, OBJECTIVES)}")
            return name
        if not (
            isinstance(objective, list | tuple)
            and 2 <= len(objective) <= HIGHEST_DEGREE + 1
            and all(is_number(term) and abs(term) <= 1e15 for term in objective)
            and any(objective[1:])
        ):
            raise ValueError(
                f'must be "cost", "emissions" or 2 to {HIGHEST_DEGREE + 1} coefficients of a polynomial that '
                "varies with demand, from the constant upward, such as [100000, 10, 0.003]"
            )
        return objective
