"""Where to draw each bus."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from gridbid.grid.quantities import Floats, Ints

PIVOTS = 200
MOST_REFINED = 300  # buses, since refining takes the square of their number
SPREADING_ROUNDS = 60


def positions(known_km: Floats, ends: Ints) -> Floats:
    """[bus, x and y], about 1 across. If any bus has no position, all are placed by the lines' `ends`."""
    is_known = np.isfinite(known_km).all() and np.ptp(known_km, axis=0).any()
    points = known_km if is_known else _by_hops(len(known_km), ends)
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
    return _spread(points, gap=min(0.1, 0.45 / np.sqrt(len(points))))


def _by_hops(buses: int, ends: Ints) -> Floats:
    """Classical scaling of the distances, in lines, from a few buses to all the others."""
    if buses < 3:
        return np.column_stack([np.arange(buses), np.zeros(buses)])
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(buses, buses)).tocsr()
    shuffled = np.random.default_rng(0).permutation(buses)  # evenly spaced numbers may all lie in one row
    pivots = np.arange(buses) if buses <= MOST_REFINED else shuffled[:PIVOTS]
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # islands lie just beyond the farthest bus
    squares = hops**2 - (hops**2).mean(axis=0)
    _, sizes, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points: Floats = axes[:2].T * np.sqrt(sizes[:2])
    if buses > MOST_REFINED:
        return points
    distances = {bus: dict(enumerate(row)) for bus, row in enumerate(hops)}
    refined = nx.kamada_kawai_layout(nx.empty_graph(buses), distances, dict(enumerate(_shaken(points))))
    return np.array(list(refined.values()))


def _spread(points: Floats, gap: float) -> Floats:
    """Push apart buses that would hide each other."""
    points = _shaken(points)
    for _ in range(SPREADING_ROUNDS):
        distance, nearest = (np.asarray(x)[:, 1] for x in KDTree(points).query(points, k=2))
        if not (close := distance < 0.99 * gap).any():
            break
        push = 0.4 * (gap / distance[close] - 1)
        points[close] += push[:, None] * (points[close] - points[nearest[close]])
    return points


def _shaken(points: Floats) -> Floats:
    """Two buses on one spot have no direction to part in."""
    return points + np.random.default_rng(0).normal(scale=1e-4, size=points.shape)
