"""Explanations, as plain data that prints as prose. Prices are per MWh, and injection is positive."""

from dataclasses import dataclass
from datetime import datetime
from functools import singledispatch
from typing import NamedTuple

from gridbid.experiments.explain.positions import Offer
from gridbid.experiments.runs.words import Prose


@singledispatch
def as_prose(explanation: object) -> str:
    """An explanation as text. The module `prose` registers the wording of each class."""
    raise NotImplementedError(type(explanation))


class LineShare(NamedTuple):
    """A limit that bound on the flow from `from_bus` to `to_bus`, as it is or after losing `lost_line`."""

    line: str
    lost_line: str | None
    from_bus: int
    to_bus: int
    flow_mw: float
    limit_mw: float
    shadow_price: float
    shift_factor: float
    """What one MW from the bus to the reference bus adds to that flow."""
    share: float


class MarginalBid(NamedTuple):
    agent: str
    bus: int
    side: str
    mw: float
    """All that the agent cleared."""
    price: float | None
    bus_price: float
    basis: str
    """bid or scarcity if the two prices agree, or else ramp, reserve, commitment, storage or called."""


class Cause(NamedTuple):
    kind: str
    text: str


@dataclass(frozen=True, repr=False)
class PriceExplanation(Prose):
    """`price` is `energy` and the `share` of each of `lines`."""

    time: datetime
    minutes: int
    market: str
    bus: int
    price: float
    energy: float
    reference_bus: int | None
    lines: tuple[LineShare, ...]
    marginal: tuple[MarginalBid, ...]
    causes: tuple[Cause, ...]

    def __str__(self) -> str:
        return as_prose(self)


class Trade(NamedTuple):
    """An agent in one market. Its bids were cut to within `low_mw` and `high_mw`."""

    time: datetime
    minutes: int
    price: float
    bids: tuple[Offer, ...]
    low_mw: float
    high_mw: float
    cuts: tuple[str, ...]
    mw: float
    reserves_mw: dict[str, float]
    reserve_prices: dict[str, float]
    why: tuple[Cause, ...]


class Payment(NamedTuple):
    """An item of the ledger, or "cost" for true costs. Money received is positive."""

    item: str
    period: str
    """What `amount` is for: the interval, the hour or the day."""
    amount: float
    day_amount: float


@dataclass(frozen=True, repr=False)
class AgentExplanation(Prose):
    """Of the day-ahead market alone, `real_time` and `meter_mw` are None."""

    agent: str
    kind: str
    bus: int
    strategy: str
    states: dict[str, float]
    forecasts_mw: dict[str, float]
    last_price: float | None
    """The latest real-time price that it had heard before its slot began."""
    day_ahead: Trade | None
    real_time: Trade | None
    meter_mw: float | None
    events: tuple[str, ...]
    """Its own within the interval."""
    payments: tuple[Payment, ...]
    day_sold_mwh: float
    day_bought_mwh: float
    day_prices: tuple[float, float]
    """The lowest and the highest at its bus."""

    def __str__(self) -> str:
        return as_prose(self)
