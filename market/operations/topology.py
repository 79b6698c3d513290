"""The grid's topology as the ISO's auctions see it, with any set of lines out of service."""

from functools import lru_cache

import numpy as np

from gridbid.grid.case import Case
from gridbid.grid.network import Line, Network
from gridbid.grid.quantities import Floats
from gridbid.grid.shift_factors import ShiftFactors
from gridbid.grid.support.errors import InputError
from gridbid.market.clearing.auction import AuctionParameters, Cleared, DcLine, Transmission
from gridbid.market.keys import MarketKeys
from gridbid.market.registry import IsoPosition, Registry

MAX_SECURED_LINES = 4000  # n-1 holds a matrix of lines by lines
ASSUMED_MARGIN_SHARE = 0.1  # of the rating, for a line with no emergency rating
IMBALANCE_ACCOUNT = "iso:imbalance"
BUS_ACCOUNTS = ("iso:shed", "iso:surplus", IMBALANCE_ACCOUNT)  # each has a position at every bus


class Topology:
    """The network with the limits that the market enforces, and the ISO's own positions on it."""

    def __init__(self, case: Case, network: Network, keys: MarketKeys) -> None:
        if keys.security == "n-1" and len(network.lines) > MAX_SECURED_LINES:
            raise InputError(f'market.security: "n-1" takes up to {MAX_SECURED_LINES:,} lines. Use "n-0".')
        self.network = network
        self.line_names = [line.name for line in network.lines]
        self.rating_mw = np.array([line.rating_mw if keys.network else np.inf for line in network.lines])
        self._keys = keys
        self._emergency_mw = np.array([line.emergency_mw or line.rating_mw for line in network.lines])
        self._margin_mw = np.array([_margin_mw(line) for line in network.lines])
        bus_index = network.bus_index()
        links = case.links if keys.network else ()
        self._dc_accounts = [f"iso:{link.name}" for link in links]
        self._dc_lines = tuple(
            DcLine(
                from_bus=bus_index[link.from_bus],
                to_bus=bus_index[link.to_bus],
                min_mw=link.min_mw,
                max_mw=link.max_mw,
                fixed_loss_mw=link.fixed_loss_mw,
                loss_share=link.loss_share,
            )
            for link in links
        )
        self._transmission = lru_cache(maxsize=8)(self._transmission_without)

    def auction_parameters(self, registry: Registry, lines_out: frozenset[int]) -> AuctionParameters:
        return AuctionParameters(
            grid=self._transmission(lines_out),
            penalties=self._keys.penalties,
            bus=registry.bus,
            unit_participants=registry.units,
            requirements=registry.requirements,
        )

    def iso_positions(self) -> list[IsoPosition]:
        """What the ISO itself injects, in the order of `iso_mw`."""
        buses = range(len(self.network.buses))
        at_buses = [IsoPosition(account, bus) for account in BUS_ACCOUNTS for bus in buses]
        dc_lines = list(zip(self._dc_accounts, self._dc_lines, strict=True))
        sending = [IsoPosition(account, line.from_bus) for account, line in dc_lines]
        receiving = [IsoPosition(account, line.to_bus) for account, line in dc_lines]
        return [*at_buses, *sending, *receiving]

    def positions_of(self, account: str) -> slice:
        """Where one of the `BUS_ACCOUNTS` lies in `iso_mw`."""
        buses = len(self.network.buses)
        first = BUS_ACCOUNTS.index(account) * buses
        return slice(first, first + buses)

    def iso_mw(self, cleared: Cleared) -> Floats:
        """The ISO's injections in an auction, [interval, ISO position]."""
        parts = [cleared.shed_mw, -cleared.surplus_mw, np.zeros_like(cleared.shed_mw)]
        if self._dc_lines:
            fixed_loss_mw = np.array([line.fixed_loss_mw for line in self._dc_lines])
            loss_share = np.array([line.loss_share for line in self._dc_lines])
            parts += [-cleared.dc_flow_mw, cleared.dc_flow_mw * (1 - loss_share) - fixed_loss_mw]
        return np.concatenate(parts, axis=1)

    def _transmission_without(self, lines_out: frozenset[int]) -> Transmission:
        factors = ShiftFactors(self.network, lines_out)
        return Transmission(
            factors=factors,
            island=factors.island if self._keys.network else np.zeros_like(factors.island),
            rating_mw=self.rating_mw,
            emergency_mw=self._emergency_mw if self._keys.security == "n-1" else None,
            dc_lines=self._dc_lines,
            margin_mw=self._margin_mw,
        )


def _margin_mw(line: Line) -> float:
    """The overload that the ISO accepts on a line before it sheds load."""
    if line.emergency_mw is None:
        return ASSUMED_MARGIN_SHARE * line.rating_mw
    return max(line.emergency_mw - line.rating_mw, 0.0)
