"""The grid as the ISO's auctions see it, with any set of lines out."""

from functools import lru_cache

import numpy as np

from gridbid.grid.case import Case
from gridbid.grid.network import Network
from gridbid.grid.quantities import Floats
from gridbid.grid.shift_factors import ShiftFactors
from gridbid.grid.support.errors import InputError
from gridbid.market.clearing.auction import Cleared, DcLine, Transmission
from gridbid.market.keys import MarketKeys

MOST_SECURED_LINES = 4000  # n-1 holds a matrix of lines by lines


class Topology:
    def __init__(self, case: Case, network: Network, rules: MarketKeys) -> None:
        if rules.security == "n-1" and len(network.lines) > MOST_SECURED_LINES:
            raise InputError(f'market.security: "n-1" takes up to {MOST_SECURED_LINES:,} lines. Use "n-0".')
        self.network, self._rules = network, rules
        self.line_names = [line.name for line in network.lines]
        self.rating_mw = np.array([line.rating_mw if rules.network else np.inf for line in network.lines])
        self._emergency_mw = np.array([line.emergency_mw or line.rating_mw for line in network.lines])
        index = network.bus_index()
        self.links = case.links if rules.network else ()
        self._dc_lines = tuple(
            DcLine(index[x.from_bus], index[x.to_bus], x.min_mw, x.max_mw, x.fixed_loss_mw, x.loss_share)
            for x in self.links
        )
        self.without = lru_cache(maxsize=8)(self._without)

    def _without(self, lines_out: frozenset[int]) -> Transmission:
        factors = ShiftFactors(self.network, lines_out)
        island = factors.island if self._rules.network else np.zeros_like(factors.island)
        emergency_mw = self._emergency_mw if self._rules.security == "n-1" else None
        return Transmission(factors, island, self.rating_mw, emergency_mw, self._dc_lines)

    def iso_positions(self) -> list[tuple[str, int]]:
        """What the ISO itself injects, in the order of `iso_mw`."""
        buses = range(len(self.network.buses))
        positions = [(f"iso:{what}", bus) for what in ("shed", "surplus", "imbalance") for bus in buses]
        for end in (0, 1):
            positions += [
                (f"iso:{link.name}", int(x[end])) for link, x in zip(self.links, self._dc_lines, strict=True)
            ]
        return positions

    def iso_mw(self, cleared: Cleared) -> Floats:
        """[interval, ISO position]"""
        parts = [cleared.shed_mw, -cleared.surplus_mw, np.zeros_like(cleared.shed_mw)]
        if self._dc_lines:
            *_, fixed_loss_mw, loss_share = np.array(self._dc_lines).T
            parts += [-cleared.dc_flow_mw, cleared.dc_flow_mw * (1 - loss_share) - fixed_loss_mw]
        return np.concatenate(parts, axis=1)
