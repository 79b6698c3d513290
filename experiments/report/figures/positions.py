"""The layout of the grid map: a position for each bus."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from gridbid.grid.quantities import Floats, Ints

PIVOTS = 200
MAX_REFINED_BUSES = 300  # the time that refining takes grows with the square of their number
SPREADING_ROUNDS = 60


def positions(known_km: Floats, ends: Ints) -> Floats:
    """The buses' points as [bus, x and y], about 1 across.

    If any bus has no known position, all are laid out from the `ends` of the lines.
    """
    is_known = np.isfinite(known_km).all() and np.ptp(known_km, axis=0).any()
    points = known_km if is_known else _graph_layout(len(known_km), ends)
    extent = np.ptp(points, axis=0).max() or 1.0
    points = (points - points.min(axis=0)) / extent
    return _separated(points, gap=min(0.1, 0.45 / np.sqrt(len(points))))


def _graph_layout(buses: int, ends: Ints) -> Floats:
    """Lay out a graph by classical multidimensional scaling, and refine a small one by Kamada-Kawai.

    The distances that are scaled are the numbers of lines from some pivot buses to all the others.
    """
    if buses < 3:
        return np.column_stack([np.arange(buses), np.zeros(buses)])
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(buses, buses)).tocsr()
    shuffled = np.random.default_rng(0).permutation(buses)  # evenly spaced numbers may all lie in one row
    pivots = np.arange(buses) if buses <= MAX_REFINED_BUSES else shuffled[:PIVOTS]
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # islands lie just beyond the farthest bus
    squares = hops**2
    centred = squares - squares.mean(axis=0)
    double_centred = centred - centred.mean(axis=1, keepdims=True)
    _, singular_values, axes = np.linalg.svd(double_centred, full_matrices=False)
    points: Floats = axes[:2].T * np.sqrt(singular_values[:2])
    if buses > MAX_REFINED_BUSES:
        return points
    distances = {bus: dict(enumerate(row)) for bus, row in enumerate(hops)}
    first_guess = dict(enumerate(_jittered(points)))
    refined = nx.kamada_kawai_layout(nx.empty_graph(buses), distances, first_guess)
    return np.array(list(refined.values()))


def _separated(points: Floats, gap: float) -> Floats:
    """Push apart buses that are within `gap`, and so would hide each other."""
    points = _jittered(points)
    for _ in range(SPREADING_ROUNDS):
        # A point's nearest neighbour is itself, so take the second.
        distances, neighbours = KDTree(points).query(points, k=2)
        distance = np.asarray(distances)[:, 1]
        nearest = np.asarray(neighbours)[:, 1]
        is_close = distance < 0.99 * gap
        if not is_close.any():
            break
        push = 0.4 * (gap / distance[is_close] - 1)
        points[is_close] += push[:, None] * (points[is_close] - points[nearest[is_close]])
    return points


def _jittered(points: Floats) -> Floats:
    """Add a little noise, since two buses on one spot have no direction in which to move apart."""
    return points + np.random.default_rng(0).normal(scale=1e-4, size=points.shape)
