"""A case: everything that a grid brings to a run."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal

from gridbid.grid.profiles import Profile
from gridbid.grid.units import Unit

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Site:
    """A load or a plant that follows a profile. Its MW are positive for a load's demand too."""

    name: str
    kind: Literal["load", "wind", "solar", "hydro"]
    bus: int
    capacity_mw: float
    profile: Profile
    must_take: Profile | None = None
    """The part of a plant's output that cannot be curtailed."""


@dataclass(frozen=True)
class Battery:
    name: str
    bus: int
    power_mw: float
    energy_mwh: float
    initial_mwh: float
    round_trip_efficiency: float


@dataclass(frozen=True)
class Link:
    """A DC line: the ISO chooses what leaves `from_bus`, and that less the losses arrives."""

    name: str
    from_bus: int
    to_bus: int
    min_mw: float
    max_mw: float
    fixed_loss_mw: float = 0.0
    loss_share: float = 0.0


@dataclass(frozen=True)
class ReserveNeed:
    """How much of a reserve product the ISO buys: the sum of the parts given."""

    product: str
    areas: tuple[str, ...] = ()
    """Where it must be held. Empty: anywhere."""
    fixed_mw: float = 0.0
    profile: Profile | None = None
    load_share: float = 0.0
    forecast_error_share: float = 0.0
    """Of forecast wind and solar output. Day-ahead only: by real time the error is known."""


@dataclass(frozen=True)
class Case:
    """A network and what is connected to it. `gridbid.grid.network` lists the graph's attributes."""

    name: str
    graph: nx.MultiGraph[int]
    units: tuple[Unit, ...] = ()
    sites: tuple[Site, ...] = ()
    batteries: tuple[Battery, ...] = ()
    links: tuple[Link, ...] = ()
    reserves: tuple[ReserveNeed, ...] = ()
    first_day: date | None = None
    last_day: date | None = None
    """The span of the case's data, both days included. None: any day will do."""
    notes: tuple[str, ...] = ()
    """What the reader assumed or left out, for the user to see."""
    files: tuple[str, ...] = ()
    """The files that were read, for the run's manifest."""
