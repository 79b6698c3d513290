"""Kirchhoff's laws on one topology:  flow = MW a radian × (angle from - angle to - shift)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gridbid.grid.quantities import Flags, Floats, Ints


class Grid(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    mw_per_radian: Floats
    shift_radians: Floats
    is_reference: Flags


class Circuit:
    """Each island is earthed at its reference bus, which takes whatever does not balance."""

    def __init__(self, grid: Grid, out: frozenset[int]) -> None:
        self._grid, buses, lines = grid, len(grid.is_reference), len(grid.from_bus)
        self.is_closed = ~np.isin(np.arange(lines), list(out))
        self._mw_per_radian = grid.mw_per_radian * self.is_closed
        at_from, at_to = (
            sparse.csr_array((np.ones(lines), (np.arange(lines), end)), shape=(lines, buses))
            for end in (grid.from_bus, grid.to_bus)
        )
        self.incidence = at_from - at_to
        islands, self.island = connected_components(at_from[self.is_closed].T @ at_to[self.is_closed], False)
        by_rank = np.lexsort((~grid.is_reference, self.island))
        self.reference = by_rank[np.searchsorted(self.island[by_rank], np.arange(islands))]
        self._is_free = ~np.isin(np.arange(buses), self.reference)
        admittance = self.incidence.T @ sparse.diags_array(self._mw_per_radian) @ self.incidence
        free = sparse.diags_array(1.0 * self._is_free)
        earthed = free @ admittance @ free + sparse.diags_array(1.0 * ~self._is_free)
        self._solver = splu(sparse.csc_array(earthed))

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """[period, line] from [period, bus]."""
        shifted_mw = self._mw_per_radian * self._grid.shift_radians
        return np.asarray(self._carried_mw(injection_mw + self.incidence.T @ shifted_mw) - shifted_mw)

    def congestion_prices(self, line_prices: Floats) -> Floats:
        """[period, bus]: what a MW put in there earns, if a MW along each line costs `line_prices`."""
        return -self._angles(np.asarray(self.incidence.T @ (line_prices * self._mw_per_radian).T).T)

    @cached_property
    def detours(self) -> Floats:
        """[lost line, line]: the share of a lost line's flow that another takes. NaN if no path is left."""
        shares = self._carried_mw(self.incidence.toarray())
        elsewhere = 1 - shares.diagonal()
        shares /= np.where(self.is_closed & (np.abs(elsewhere) > 1e-7), elsewhere, np.nan)[:, None]
        np.fill_diagonal(shares, np.nan)
        return shares

    def _carried_mw(self, injection_mw: Floats) -> Floats:
        return np.asarray((self.incidence @ self._angles(injection_mw).T).T * self._mw_per_radian)

    def _angles(self, injection_mw: Floats) -> Floats:
        return np.asarray(self._solver.solve(np.ascontiguousarray((injection_mw * self._is_free).T))).T
