"""The inputs and results that the day-ahead and real-time auctions share.

Arrays run [interval, ...], and prices are in $/MWh. Buses, lines and participants are given by position.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridbid.grid.quantities import Flags, Floats, Ints
from gridbid.grid.reserves import ReserveProduct
from gridbid.grid.shift_factors import ShiftFactors


class Requirement(NamedTuple):
    """The requirement for one reserve product in one area. The areas of one product do not overlap."""

    definition: ReserveProduct
    area: str
    buses: Flags

    @property
    def product(self) -> str:
        return self.definition.name


class DcLine(NamedTuple):
    """A controllable DC line: a `Link` with its buses as positions."""

    from_bus: int
    to_bus: int
    min_mw: float
    max_mw: float
    fixed_loss_mw: float
    loss_share: float


@dataclass(frozen=True)
class Transmission:
    """The network model of an auction: one topology and its limits."""

    factors: ShiftFactors
    island: Ints
    """[bus]: its island. Each island balances by itself."""
    rating_mw: Floats
    """[line]: its limit in the base case."""
    emergency_mw: Floats | None = None
    """[line]: its limit after the loss of any one line. With None, N-1 security is not enforced."""
    dc_lines: tuple[DcLine, ...] = ()
    margin_mw: Floats | None = None
    """[line]: how far beyond either limit the `overload_steps` reach. With None, they have no width."""


@dataclass(frozen=True)
class Penalties:
    """The penalty prices at which the ISO relaxes its constraints, so that every auction is feasible."""

    shortage_price: float
    surplus_price: float
    overload_price: float
    firm_reserve_price: float = 0.0
    """The least penalty on missing reserve while an integer commitment is chosen. It sets no price."""
    overload_steps: tuple[tuple[float, float], ...] = ()
    """The transmission demand curve: (share of a line's margin, price). `overload_price` applies beyond."""
    bounds_prices: bool = False
    """Whether energy and reserve prices are held within the penalties for going without them."""

    def overload_cost(self, overload_mw: float, margin_mw: float) -> float:
        """The penalty in $/h for a flow that is `overload_mw` beyond its limit."""
        cost = 0.0
        for share, price in self.overload_steps:
            step_mw = min(overload_mw, share * margin_mw)
            cost += price * step_mw
            overload_mw -= step_mw
        return cost + self.overload_price * overload_mw


@dataclass(frozen=True)
class AuctionParameters:
    """The network and market parameters of an auction, which stay the same while the bids change."""

    grid: Transmission
    penalties: Penalties
    bus: Ints
    """[participant]: the position of its bus."""
    unit_participants: Ints
    """The participants whose commitment the ISO decides, in rising order."""
    requirements: tuple[Requirement, ...] = ()


def _no_indices() -> Ints:
    return np.zeros(0, dtype=np.intp)


def _no_values() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class ReserveOffers:
    """Reserve offers as arrays, with one entry for each offer."""

    interval: Ints = field(default_factory=_no_indices)
    participant: Ints = field(default_factory=_no_indices)
    requirement: Ints = field(default_factory=_no_indices)
    """The position of the requirement that the offer would meet."""
    mw: Floats = field(default_factory=_no_values)
    price: Floats = field(default_factory=_no_values)

    def where(self, chosen: Flags) -> "ReserveOffers":
        """The offers for which `chosen` holds."""
        return ReserveOffers(
            interval=self.interval[chosen],
            participant=self.participant[chosen],
            requirement=self.requirement[chosen],
            mw=self.mw[chosen],
            price=self.price[chosen],
        )


class LineLimit(NamedTuple):
    """A binding transmission constraint."""

    interval: int
    line: int
    lost: int
    """The contingency: the line whose loss it guards against, or -1 for the base case."""
    flow_mw: float
    limit_mw: float
    shadow_price: float
    """What one more MW of rating would save. It is never negative."""
    margin_mw: float


class Cleared(NamedTuple):
    """The awards, prices and flows of an auction."""

    energy_mw: Floats
    """[interval, participant]"""
    reserve_mw: Floats
    """[interval, participant, requirement]"""
    shed_mw: Floats
    """[interval, bus], like `surplus_mw`, `lmp` and `energy_price`."""
    surplus_mw: Floats
    lmp: Floats
    lmp_excess: Floats
    """The dual price less `lmp`. It is zero unless the dual lies beyond a penalty that bounds the LMP."""
    energy_price: Floats
    """The price at the reference bus of the bus's island. The rest of the LMP is congestion."""
    reserve_price: Floats
    """[interval, requirement], like `reserve_short_mw`."""
    reserve_short_mw: Floats
    flow_mw: Floats
    """[interval, line]"""
    dc_flow_mw: Floats
    """[interval, DC line]"""
    limits: tuple[LineLimit, ...]
    cost: Floats
    """[interval]: the as-bid cost in $/h, with penalties and without the value of inelastic load."""
    ramp_price: Floats | float = 0.0
    """[unit], in real time: what a MW more now would save in the look-ahead, where its ramp binds."""

    def priced_as(self, other: "Cleared") -> "Cleared":
        """These awards with the prices of `other`, a separate pricing run."""
        return self._replace(
            lmp=other.lmp,
            lmp_excess=other.lmp_excess,
            energy_price=other.energy_price,
            reserve_price=other.reserve_price,
            limits=other.limits,
        )
