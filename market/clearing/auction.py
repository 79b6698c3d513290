"""What goes into an auction and what comes out. Arrays run [interval, ...], and prices are per MWh."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.grid.shift_factors import ShiftFactors


class Requirement(NamedTuple):
    """A reserve product in one area. The areas of one product do not overlap."""

    product: str
    area: str
    buses: Flags


class DcLine(NamedTuple):
    """A `Link` with its buses as positions."""

    from_bus: int
    to_bus: int
    min_mw: float
    max_mw: float
    fixed_loss_mw: float
    loss_share: float


@dataclass(frozen=True)
class Transmission:
    """The network as an auction sees it: one topology and its limits."""

    factors: ShiftFactors
    island: Ints
    """By bus. Each island balances by itself."""
    rating_mw: Floats
    emergency_mw: Floats | None = None
    """Limits after the loss of any one line. None: such losses are not guarded against."""
    dc_lines: tuple[DcLine, ...] = ()


@dataclass(frozen=True)
class Penalties:
    """The prices at which the ISO lets a constraint give way, so that every auction has an answer."""

    shortage_price: float
    surplus_price: float
    overload_price: float
    reserve_steps: Mapping[str, tuple[tuple[float, float], ...]]
    """By product: (share of the requirement, price of going without it)."""
    firm_reserve_price: float = 0.0
    """The least that missing reserve counts for when whole units are committed. It sets no price."""


@dataclass(frozen=True)
class AuctionParameters:
    """Where an auction takes place: what stays the same while the bids change."""

    grid: Transmission
    penalties: Penalties
    bus: Ints
    """By participant, the position of its bus."""
    unit_participants: Ints
    """The participants whose commitment the ISO decides, in rising order."""
    requirements: tuple[Requirement, ...] = ()


def _no_indices() -> Ints:
    return np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class ReserveOffers:
    """One entry an offer. `requirement` is the position of the one that the offer would meet."""

    interval: Ints = field(default_factory=_no_indices)
    participant: Ints = field(default_factory=_no_indices)
    requirement: Ints = field(default_factory=_no_indices)
    mw: Floats = field(default_factory=lambda: np.zeros(0))
    price: Floats = field(default_factory=lambda: np.zeros(0))

    def where(self, chosen: Flags) -> "ReserveOffers":
        return ReserveOffers(*(values[chosen] for values in vars(self).values()))


class LineLimit(NamedTuple):
    """A limit that sets prices. `lost` is the line whose loss it guards against, or -1."""

    interval: int
    line: int
    lost: int
    flow_mw: float
    limit_mw: float
    shadow_price: float
    """What one more MW of rating would save: never negative."""


class Cleared(NamedTuple):
    energy_mw: Floats
    """[interval, participant]"""
    reserve_mw: Floats
    """[interval, participant, requirement]"""
    shed_mw: Floats
    """[interval, bus], like `surplus_mw`, `lmp` and `energy_price`."""
    surplus_mw: Floats
    lmp: Floats
    energy_price: Floats
    """The price at the reference bus of the bus's island. The rest of the LMP is congestion."""
    reserve_price: Floats
    """[interval, requirement], like `reserve_short_mw`."""
    reserve_short_mw: Floats
    flow_mw: Floats
    dc_flow_mw: Floats
    limits: tuple[LineLimit, ...]
    cost: Floats
    """$ an hour as bid, by interval: penalties included, and the value of inelastic load left out."""
    ramp_price: Floats | float = 0.0
    """In real time, by unit: what a MW more now would save in the look-ahead, where its ramp binds."""

    def priced_as(self, other: "Cleared") -> "Cleared":
        """These awards at the prices of another run."""
        prices = {name: getattr(other, name) for name in ("lmp", "energy_price", "reserve_price", "limits")}
        return self._replace(**prices)
