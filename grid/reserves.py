"""Reserve products, and the requirements for them."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from gridbid.grid.profiles import Profile
from gridbid.grid.support.errors import InputError

Direction = Literal["up", "down", "both"]
Deployment = Literal["none", "regulation", "contingency"]


@dataclass(frozen=True)
class ReserveProduct:
    """A reserve product: room to move within a response time, and to stay there."""

    name: str
    direction: Direction
    response_minutes: float
    scarcity_prices: tuple[tuple[float, float], ...]
    """Its demand curve, as (share of the requirement, $/MWh for going without that share)."""
    sustain_hours: float = 1.0
    """For how long a seller must be able to keep it up."""
    deployment: Deployment = "none"
    """Whether it is deployed against deviations, called after a contingency, or only held."""
    offline: bool = False
    """Whether idle fast-start units may give it, beside the assets that are running."""
    penalty_price: float = 0.0
    """In $/MWh, on what is sold day-ahead and then not held."""

    def __post_init__(self) -> None:
        if problem := self._problem():
            raise InputError(f"The reserve product {self.name!r} {problem}")

    @property
    def is_up(self) -> bool:
        """Whether it takes headroom."""
        return self.direction != "down"

    @property
    def is_down(self) -> bool:
        """Whether it takes footroom."""
        return self.direction != "up"

    def _problem(self) -> str | None:
        if self.direction not in get_args(Direction):
            return 'needs the direction "up", "down" or "both".'
        if self.deployment not in get_args(Deployment):
            return 'needs the deployment "none", "regulation" or "contingency".'
        if not (0 < self.response_minutes < math.inf and 0 < self.sustain_hours < math.inf):
            return "needs response_minutes and sustain_hours above zero."
        amounts = [self.penalty_price, *(amount for step in self.scarcity_prices for amount in step)]
        if not all(0 <= amount < math.inf for amount in amounts):
            return "needs finite shares and prices of zero or more."
        if abs(sum(share for share, _ in self.scarcity_prices) - 1) > 1e-9:
            return "needs scarcity_prices as [share, price] pairs whose shares sum to 1."
        if self.is_down and self.deployment == "contingency":
            return 'is called to replace a lost unit. Give it direction = "up".'
        if self.offline and (self.is_down or self.deployment == "regulation"):
            return "cannot be offline: an idle unit can neither move down nor regulate."
        return None


@dataclass(frozen=True)
class ReserveNeed:
    """The requirement for one reserve product. The ISO buys the sum of the parts that are given."""

    product: str
    areas: tuple[str, ...] = ()
    """The areas in which the reserve must be held. If empty, it may be held anywhere."""
    fixed_mw: float = 0.0
    profile: Profile | None = None
    load_share: float = 0.0
    forecast_error_share: float = 0.0
    """A share of forecast wind and solar output. It is day-ahead only: in real time the error is known."""
    largest_unit_share: float = 0.0
    """A share of the capacity of the largest unit in its areas."""
