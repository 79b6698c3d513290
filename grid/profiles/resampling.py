"""Changing the step of a power series without changing its energy. Time is the last axis."""

import numpy as np

from gridbid.grid.quantities import Floats


def coarsen(mw: Floats, steps: int) -> Floats:
    """The means over `steps` equal parts."""
    means: Floats = mw.reshape(*mw.shape[:-1], steps, mw.shape[-1] // steps).mean(axis=-1)
    return means


def refine(mw: Floats, factor: int, most_mw: float = np.inf) -> Floats:
    """Split each step into `factor` along a parabola that keeps its mean and meets its neighbours.

    Holding each value flat would put an hour's whole change into one five-minute ramp.
    A parabola is flattened as far as it must be to stay under `most_mw` and not cross zero.
    """
    if factor == 1:
        return mw
    padded = np.concatenate([mw[..., :1], mw, mw[..., -1:]], axis=-1)
    edges = (padded[..., :-1] + padded[..., 1:]) / 2
    left, right = (edges[..., :-1] - mw)[..., None], (edges[..., 1:] - mw)[..., None]
    x = (np.arange(factor) + 0.5) / factor
    bend = left * (1 - x) * (1 - 3 * x) + right * x * (3 * x - 2)
    bend -= bend.mean(axis=-1, keepdims=True)

    mean = mw[..., None]
    room_up = np.where(mean < 0, -mean, np.maximum(most_mw - mean, 0.0))
    room_down = np.where(mean < 0, np.inf, mean)
    room = np.where(bend > 0, room_up, room_down)
    allowed = np.divide(room, np.abs(bend), out=np.ones_like(bend), where=np.abs(bend) > room)
    smooth: Floats = mean + bend * allowed.min(axis=-1, keepdims=True)
    return smooth.reshape(*mw.shape[:-1], mw.shape[-1] * factor)
