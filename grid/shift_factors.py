"""The DC power flow of one topology: its islands, shift factors (PTDF) and outage factors (LODF).

    flow = b (angle_from - angle_to - shift),    b = 100 MVA / (reactance × tap)

Flows and injections are in MW, and angles in radians. The injections of an island should sum to zero. Its
reference bus absorbs any imbalance.
"""

from collections.abc import Callable, Collection
from functools import cached_property, partial

import networkx as nx
import numpy as np

from gridbid.grid.network import BASE_MVA, Network
from gridbid.grid.quantities import Floats, Ints
from gridbid.grid.support.errors import InputError
from gridbid.grid.support.one_thread import one_thread

MAX_BUSES_FOR_FULL_PTDF = 300  # up to this size, one matrix product is faster than a sparse solve
MAX_BUSES_FOR_DENSE_SOLVE = 90  # up to this size, a network does without SciPy, which is slow to import
PTDF_CUTOFF = 1e-11  # a smaller shift factor is rounding error
ISLANDING_TOLERANCE = 1e-7  # a line is a bridge if no more than this share of its flow has another path


class ShiftFactors:
    """The linear map from bus injections to line flows, with the lines at the indices `out` open.

    Buses and lines are given by their indices in `network`.
    """

    def __init__(self, network: Network, out: Collection[int] = ()) -> None:
        bus_index = network.bus_index()
        bus_count = len(bus_index)
        lines = network.lines
        line_indices = np.arange(len(lines))
        self.from_bus = np.array([bus_index[line.from_bus] for line in lines], dtype=np.intp)
        self.to_bus = np.array([bus_index[line.to_bus] for line in lines], dtype=np.intp)
        self.in_service = ~np.isin(line_indices, list(out))
        susceptance = [BASE_MVA / (line.reactance_pu * line.tap) for line in lines]
        self._susceptance = self.in_service * np.array(susceptance)

        self.island = _find_islands(bus_count, self.from_bus[self.in_service], self.to_bus[self.in_service])
        """The island of each bus."""
        case_references = [bus_index[bus] for bus in sorted(network.references)]
        self.reference = _choose_references(self.island, case_references)
        """The reference bus of each island."""
        self._non_reference = np.setdiff1d(np.arange(bus_count), self.reference)

        self._ptdf_transposed: Floats | None = None
        try:
            self._solve_angles = self._build_angle_solver()
            if bus_count <= MAX_BUSES_FOR_FULL_PTDF:
                self._ptdf_transposed = self.rows(line_indices).T.copy()
        except (RuntimeError, np.linalg.LinAlgError):
            raise InputError("The lines' reactances cancel out. Check those that are negative.") from None

        self.loop_flow_mw = self._phase_shifter_flows_mw(np.radians([line.shift_deg for line in lines]))
        """The flows that phase shifters drive round the loops when nothing is injected."""

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """Return the flows, as [interval, line], for injections given as [interval, bus]."""
        return self._injection_flows_mw(injection_mw) + self.loop_flow_mw

    def rows(self, lines: Ints) -> Floats:
        """Return the PTDF rows of `lines`, as [line, bus].

        An entry is the flow on the line when one MW goes from the bus to its island's reference.
        """
        # The bus susceptance matrix is symmetric, so a line's row equals the angles that result from
        # injecting the line's susceptance at its from bus and withdrawing it at its to bus.
        injection_mw = np.zeros((len(lines), len(self.island)))
        row = np.arange(len(lines))
        injection_mw[row, self.from_bus[lines]] += self._susceptance[lines]
        injection_mw[row, self.to_bus[lines]] -= self._susceptance[lines]
        ptdf = self._angles(injection_mw)
        ptdf[np.abs(ptdf) < PTDF_CUTOFF] = 0.0
        return ptdf

    @cached_property
    def outage_factors(self) -> Floats:
        """The LODF matrix, as [line, lost line]: the share of the lost line's flow that moves to each line.

            LODF[l, k] = H[l, k] / (1 - H[k, k]),    LODF[k, k] = -1

        H[l, k] is the flow on line l when one MW goes from line k's from bus to its to bus. A column is zero
        if its line is already out, or if its loss would split an island.
        """
        ptdf = self.rows(np.arange(len(self.from_bus)))
        transfer = ptdf[:, self.from_bus] - ptdf[:, self.to_bus]
        share_on_other_paths = 1.0 - np.diag(transfer)
        can_be_lost = self.in_service & (np.abs(share_on_other_paths) > ISLANDING_TOLERANCE)
        lodf: Floats = np.zeros_like(transfer)
        np.divide(transfer, share_on_other_paths, out=lodf, where=can_be_lost)
        np.fill_diagonal(lodf, -1.0 * can_be_lost)
        return lodf

    def _phase_shifter_flows_mw(self, shift_rad: Floats) -> Floats:
        """Model each phase shift as a fixed flow on its line, and a pair of injections at the line's ends."""
        bus_count = len(self.island)
        fixed_flow_mw = -self._susceptance * shift_rad
        sent_mw = np.bincount(self.from_bus, fixed_flow_mw, bus_count)
        received_mw = np.bincount(self.to_bus, fixed_flow_mw, bus_count)
        withdrawal_mw = np.array([sent_mw - received_mw], float)
        flow_mw: Floats = fixed_flow_mw - self._injection_flows_mw(withdrawal_mw)[0]
        return flow_mw

    def _injection_flows_mw(self, injection_mw: Floats) -> Floats:
        """Return the flows that the injections alone cause, without those of phase shifters."""
        if self._ptdf_transposed is not None:
            return injection_mw.dot(self._ptdf_transposed)  # type: ignore[no-any-return]
        angles = self._angles(injection_mw)
        angle_differences = angles[:, self.from_bus] - angles[:, self.to_bus]
        return np.asarray(self._susceptance * angle_differences)

    @one_thread()
    def _angles(self, injection_mw: Floats) -> Floats:
        """Return the voltage angles for each row of injections. They are zero at the reference buses."""
        buses = self._non_reference
        angles = np.zeros(injection_mw.shape)
        if len(angles) and len(buses):
            angles[:, buses] = self._solve_angles(injection_mw[:, buses].T).T
        return angles

    def _build_angle_solver(self) -> Callable[[Floats], Floats]:
        """Return a solver of B × angles = injections, for the bus susceptance matrix less the references."""
        shape = (len(self.island), len(self.island))
        buses = self._non_reference
        # Each line adds its susceptance to two diagonal entries, and takes it from two off the diagonal.
        rows = np.concatenate([self.from_bus, self.to_bus, self.from_bus, self.to_bus])
        columns = np.concatenate([self.from_bus, self.to_bus, self.to_bus, self.from_bus])
        entries = np.outer([1.0, 1.0, -1.0, -1.0], self._susceptance).ravel()
        if len(self.island) <= MAX_BUSES_FOR_DENSE_SOLVE:
            dense = np.zeros(shape)
            np.add.at(dense, (rows, columns), entries)
            return partial(np.linalg.solve, dense[np.ix_(buses, buses)])

        from scipy.sparse import csc_array, linalg

        with one_thread():
            sparse = csc_array((entries, (rows, columns)), shape=shape)
            return linalg.splu(sparse[buses][:, buses]).solve


def _find_islands(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """Return the island of each bus. Islands are numbered in the order of their first buses."""
    graph = nx.empty_graph(bus_count)
    graph.add_edges_from(zip(from_bus.tolist(), to_bus.tolist(), strict=True))
    island = np.zeros(bus_count, dtype=np.intp)
    for number, buses in enumerate(sorted(nx.connected_components(graph), key=min)):
        island[list(buses)] = number
    return island


def _choose_references(island: Ints, preferred: list[int]) -> Ints:
    """Return each island's reference bus: the first of `preferred` that lies in it, or else its lowest ID."""
    _, reference = np.unique(island, return_index=True)
    for bus in reversed(preferred):
        reference[island[bus]] = bus
    return reference
