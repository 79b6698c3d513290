"""The DC power flow on one topology, solved from Kirchhoff's laws.

flow in MW = susceptance in MW per radian × (angle at from bus - angle at to bus - phase shift)
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridbid.grid.quantities import Flags, Floats, Ints

MIN_REROUTED_SHARE = 1e-7  # if other paths carry less of a transfer between a line's ends, it is radial


class Network(NamedTuple):
    """The electrical data of a grid. `is_reference` is by bus, and the rest are by line."""

    from_bus: Ints
    to_bus: Ints
    mw_per_radian: Floats
    shift_radians: Floats
    is_reference: Flags


class PowerFlow:
    """The DC power flow of a network with some lines out of service.

    Each island has a reference bus, whose angle is zero and which takes whatever does not balance.
    """

    def __init__(self, network: Network, lines_out: frozenset[int]) -> None:
        bus_count = len(network.is_reference)
        line_count = len(network.from_bus)
        self._shift_radians = network.shift_radians
        self._is_closed = ~np.isin(np.arange(line_count), list(lines_out))
        self._mw_per_radian = network.mw_per_radian * self._is_closed
        from_ends = _connection_matrix(network.from_bus, bus_count)
        to_ends = _connection_matrix(network.to_bus, bus_count)
        self._incidence = from_ends - to_ends

        adjacency = from_ends[self._is_closed].T @ to_ends[self._is_closed]
        island_count, self.island = connected_components(adjacency, directed=False)
        # Sorted by island, with a bus that the case marks as a reference first in each.
        buses = np.lexsort((~network.is_reference, self.island))
        first_of_island = np.searchsorted(self.island[buses], np.arange(island_count))
        self.reference_bus = buses[first_of_island]
        """By island. `island` gives each bus's island."""

        self._has_free_angle = ~np.isin(np.arange(bus_count), self.reference_bus)
        susceptance = self._incidence.T @ sparse.diags_array(self._mw_per_radian) @ self._incidence
        free = sparse.diags_array(self._has_free_angle.astype(float))
        fixed = sparse.diags_array((~self._has_free_angle).astype(float))
        self._factors = splu(sparse.csc_array(free @ susceptance @ free + fixed))

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """The flows, [period, line], that result from injections, [period, bus]."""
        shift_mw = self._mw_per_radian * self._shift_radians
        equivalent_mw = injection_mw + self._incidence.T @ shift_mw
        return np.asarray(self._unshifted_flows_mw(equivalent_mw) - shift_mw)

    def outflows_mw(self, flow_mw: Floats) -> Floats:
        """The net flow out of each bus, [period, bus], given the flows, [period, line]."""
        return np.asarray(self._incidence.T @ flow_mw.T).T

    def congestion_prices(self, line_prices: Floats) -> Floats:
        """What a MW injected at each bus earns, [period, bus], if a MW on each line costs `line_prices`."""
        return -self._angles(self.outflows_mw(line_prices * self._mw_per_radian))

    @cached_property
    def outage_factors(self) -> Floats:
        """The line outage distribution factors (LODF), [lost line, line].

        Each is the share of a lost line's flow that another line takes, or NaN if no path is left.
        """
        factors = self._unshifted_flows_mw(self._incidence.toarray())
        rerouted_share = 1 - factors.diagonal()
        has_other_path = self._is_closed & (np.abs(rerouted_share) > MIN_REROUTED_SHARE)
        factors /= np.where(has_other_path, rerouted_share, np.nan)[:, None]
        np.fill_diagonal(factors, np.nan)
        return factors

    def _unshifted_flows_mw(self, injection_mw: Floats) -> Floats:
        angle_differences = (self._incidence @ self._angles(injection_mw).T).T
        return np.asarray(angle_differences * self._mw_per_radian)

    def _angles(self, injection_mw: Floats) -> Floats:
        right_side = np.ascontiguousarray((injection_mw * self._has_free_angle).T)
        return np.asarray(self._factors.solve(right_side)).T


def _connection_matrix(end_bus: Ints, bus_count: int) -> sparse.csr_array:
    """A matrix, [line, bus], with a one at the given end of each line."""
    line_count = len(end_bus)
    positions = (np.arange(line_count), end_bus)
    return sparse.csr_array((np.ones(line_count), positions), shape=(line_count, bus_count))
