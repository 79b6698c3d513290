"""DC power flow on one topology.

    flow = b (angle_from - angle_to - shift),    b = 100 MVA / (reactance × tap)

Injections are in MW and must sum to zero in each island. What they do not is taken at its reference bus.
"""

from collections.abc import Callable, Collection
from functools import cached_property, partial

import networkx as nx
import numpy as np

from gridbid.grid.network import BASE_MVA, Network
from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.one_thread import one_thread

DENSE_BUSES = 300  # up to here one matrix product beats a sparse solve
SMALL_BUSES = 90  # these do without SciPy, which is slow to import


class ShiftFactors:
    """Islands and flows of a network with the lines at the positions `out` open."""

    def __init__(self, network: Network, out: Collection[int] = ()) -> None:
        index = network.bus_index()
        lines = network.lines
        self.from_bus = np.array([index[line.from_bus] for line in lines], dtype=np.intp)
        self.to_bus = np.array([index[line.to_bus] for line in lines], dtype=np.intp)
        self.in_service = ~np.isin(np.arange(len(lines)), list(out))
        self._susceptance = self.in_service * np.array([BASE_MVA / (x.reactance_pu * x.tap) for x in lines])
        self.island = _islands(len(index), self.from_bus[self.in_service], self.to_bus[self.in_service])
        self.reference = _references(self.island, [index[bus] for bus in sorted(network.references)])
        self._free = np.setdiff1d(np.arange(len(index)), self.reference)
        self._dense: Floats | None = None
        try:
            self._solve = self._solver()
            if len(index) <= DENSE_BUSES:
                self._dense = self.rows(np.arange(len(lines))).T.copy()
        except (RuntimeError, np.linalg.LinAlgError):
            raise InputError("The lines' reactances cancel out. Check those that are negative.") from None

        shifted_mw = -self._susceptance * np.radians([line.shift_deg for line in lines])
        sent_mw, received_mw = (
            np.bincount(end, shifted_mw, len(index)) for end in (self.from_bus, self.to_bus)
        )
        self.loop_flow_mw: Floats = shifted_mw - self._caused_by(np.array([sent_mw - received_mw], float))[0]
        """What phase shifters drive round the loops when nothing is injected."""

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """[interval, line] from [interval, bus]."""
        return self._caused_by(injection_mw) + self.loop_flow_mw

    def rows(self, lines: Ints) -> Floats:
        """[line, bus]: MW on each of `lines` for one MW from the bus to its island's reference."""
        # The bus matrix is symmetric, so a line's row is the angles that its own susceptance would cause.
        across_mw, each = np.zeros((len(lines), len(self.island))), np.arange(len(lines))
        across_mw[each, self.from_bus[lines]] += self._susceptance[lines]
        across_mw[each, self.to_bus[lines]] -= self._susceptance[lines]
        factors = self._angles(across_mw)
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
            return injection_mw.dot(self._dense)  # type: ignore[no-any-return]
        angles = self._angles(injection_mw)
        return np.asarray(self._susceptance * (angles[:, self.from_bus] - angles[:, self.to_bus]))

    @one_thread()
    def _angles(self, injection_mw: Floats) -> Floats:
        angles = np.zeros(injection_mw.shape)
        if len(angles) and len(self._free):
            angles[:, self._free] = self._solve(injection_mw[:, self._free].T).T
        return angles

    def _solver(self) -> Callable[[Floats], Floats]:
        """From injections to angles, at all buses but the references."""
        buses, free, start, end = len(self.island), self._free, self.from_bus, self.to_bus
        cells = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
        values = np.outer([1.0, 1.0, -1.0, -1.0], self._susceptance).ravel()
        if buses <= SMALL_BUSES:
            matrix = np.zeros((buses, buses))
            np.add.at(matrix, cells, values)
            return partial(np.linalg.solve, matrix[np.ix_(free, free)])
        from scipy.sparse import csc_array, linalg

        with one_thread():
            return linalg.splu(csc_array((values, cells), shape=(buses, buses))[free][:, free]).solve


def _islands(buses: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """By bus, numbered in the order of their first buses."""
    graph, island = nx.empty_graph(buses), np.zeros(buses, dtype=np.intp)
    graph.add_edges_from(zip(from_bus.tolist(), to_bus.tolist(), strict=True))
    for number, members in enumerate(sorted(nx.connected_components(graph), key=min)):
        island[list(members)] = number
    return island


def _references(island: Ints, preferred: list[int]) -> Ints:
    """Each island's reference bus: the case's own if it lies there, or else the lowest ID."""
    reference = np.unique(island, return_index=True)[1]
    for bus in reversed(preferred):
        reference[island[bus]] = bus
    return reference
