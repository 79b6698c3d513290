"""The base of every table in a scenario: strict about mistakes, lenient about spelling."""

from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

MOST_MW = 1e6
MOST_PRICE = 1e6

Megawatts = Annotated[float, Field(ge=0, le=MOST_MW)]
MegawattHours = Annotated[float, Field(ge=0, le=1000 * MOST_MW)]
Price = Annotated[float, Field(ge=-MOST_PRICE, le=MOST_PRICE)]
Cost = Annotated[float, Field(ge=0, le=MOST_PRICE)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Hours = Annotated[float, Field(ge=0, le=1e6)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _read_as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """Take a choice in any letter case or in quotes, and never take true or false for a number."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        kinds = (annotation, *get_args(annotation))
        for kind in kinds:
            if get_origin(kind) is Literal:
                by_spelling = {str(choice): choice for choice in get_args(kind)}
                return by_spelling.get(str(value).strip().casefold(), value)
        if isinstance(value, bool) and bool not in kinds:
            raise ValueError("cannot be true or false")
        return value
