"""DC power flow on one topology.

    flow = b (angle_from - angle_to - shift),    b = 100 MVA / (reactance × tap)

Injections are in MW and must sum to zero in each island. What they do not is taken at its reference bus.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridbid.grid.errors import InputError
from gridbid.grid.network import BASE_MVA, Network
from gridbid.grid.quantities import Floats, Ints

DENSE_BUSES = 300  # up to here one matrix product beats a sparse solve


class ShiftFactors:
    """Islands and flows of a network with the lines at the positions `out` open."""

    def __init__(self, network: Network, out: Collection[int] = ()) -> None:
        index = network.bus_index()
        lines = network.lines
        self.from_bus = np.array([index[line.from_bus] for line in lines], dtype=np.intp)
        self.to_bus = np.array([index[line.to_bus] for line in lines], dtype=np.intp)
        self.in_service = ~np.isin(np.arange(len(lines)), list(out))
        susceptance = self.in_service * np.array([BASE_MVA / (x.reactance_pu * x.tap) for x in lines])

        each_line = np.tile(np.arange(len(lines)), 2)
        ends = np.concatenate([self.from_bus, self.to_bus])
        signs = np.repeat([1.0, -1.0], len(lines))
        incidence = sparse.csr_array((signs, (each_line, ends)), shape=(len(lines), len(index)))
        closed = abs(incidence[self.in_service])
        self.island: Ints = connected_components(closed.T @ closed, directed=False)[1].astype(np.intp)
        self.reference = _references(self.island, [index[bus] for bus in sorted(network.references)])

        self._free = np.setdiff1d(np.arange(len(index)), self.reference)
        self._flow_by_angle = sparse.csr_array(incidence.multiply(susceptance[:, None]))[:, self._free]
        try:
            self._factor = splu(sparse.csc_array(incidence[:, self._free].T @ self._flow_by_angle))
        except RuntimeError:
            raise InputError("The lines' reactances cancel out. Check those that are negative.") from None
        self._dense = self.rows(np.arange(len(lines))) if len(index) <= DENSE_BUSES else None

        shifted_mw = -susceptance * np.radians([line.shift_deg for line in lines])
        self.loop_flow_mw: Floats = shifted_mw - self._caused_by((incidence.T @ shifted_mw)[None])[0]
        """What phase shifters drive round the loops when nothing is injected."""

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """[interval, line] from [interval, bus]."""
        return self._caused_by(injection_mw) + self.loop_flow_mw

    def rows(self, lines: Ints) -> Floats:
        """[line, bus]: MW on each of `lines` for one MW from the bus to its island's reference."""
        factors = np.zeros((len(lines), len(self.island)))
        if len(lines) and len(self._free):
            factors[:, self._free] = self._factor.solve(self._flow_by_angle[lines].toarray().T).T
        factors[np.abs(factors) < 1e-11] = 0.0
        return factors

    @cached_property
    def outage_factors(self) -> Floats:
        """[line, lost]: the share of the lost line's flow that moves to each line.

        A column is zero where the line is already out or its loss would split an island.
        """
        factors = self.rows(np.arange(len(self.from_bus)))
        transfer = factors[:, self.from_bus] - factors[:, self.to_bus]
        detour = 1.0 - np.diag(transfer)
        survivable = self.in_service & (np.abs(detour) > 1e-7)
        shares: Floats = np.divide(transfer, detour, out=np.zeros_like(transfer), where=survivable)
        np.fill_diagonal(shares, -1.0 * survivable)
        return shares

    def _caused_by(self, injection_mw: Floats) -> Floats:
        if self._dense is not None:
            return injection_mw @ self._dense.T
        angles = self._factor.solve(np.ascontiguousarray(injection_mw[:, self._free].T))
        return np.asarray(self._flow_by_angle @ angles).T


def _references(island: Ints, preferred: list[int]) -> Ints:
    """Each island's reference bus: the case's own if it lies there, or else the lowest ID."""
    reference = np.unique(island, return_index=True)[1]
    for bus in reversed(preferred):
        reference[island[bus]] = bus
    return reference
