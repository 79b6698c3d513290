"""Resampling of a power series that conserves its energy. Time is the last axis."""

import numpy as np

from gridbid.grid.quantities import Floats


def downsample(mw: Floats, steps: int) -> Floats:
    """Downsample to the means over `steps` equal parts."""
    factor = mw.shape[-1] // steps
    means: Floats = mw.reshape(*mw.shape[:-1], steps, factor).mean(axis=-1)
    return means


def upsample(mw: Floats, factor: int, max_mw: float = np.inf) -> Floats:
    """Upsample each step into `factor` steps, along a parabola that keeps its mean and meets its neighbours.

    Holding each value flat would put an hour's whole change into one five-minute ramp.
    A parabola is flattened as far as it must be to stay under `max_mw` and not cross zero.
    """
    if factor == 1:
        return mw
    deviation_mw = _parabolic_deviation_mw(mw, factor)
    mean_mw = mw[..., None]
    headroom_mw = np.where(mean_mw < 0, -mean_mw, np.maximum(max_mw - mean_mw, 0.0))
    footroom_mw = np.where(mean_mw < 0, np.inf, mean_mw)
    room_mw = np.where(deviation_mw > 0, headroom_mw, footroom_mw)
    size_mw = np.abs(deviation_mw)
    allowed_share = np.divide(room_mw, size_mw, out=np.ones_like(size_mw), where=size_mw > room_mw)
    smooth_mw: Floats = mean_mw + deviation_mw * allowed_share.min(axis=-1, keepdims=True)
    return smooth_mw.reshape(*mw.shape[:-1], mw.shape[-1] * factor)


def _parabolic_deviation_mw(mw: Floats, factor: int) -> Floats:
    """Each step's parabola less the step's mean, as [..., step, substep].

    At position x from 0 to 1 it is left (1 − x)(1 − 3x) + right x (3x − 2), where left and right are the
    deviations at the step's edges. An edge lies halfway between the means on either side.
    """
    first_mw = mw[..., :1]
    last_mw = mw[..., -1:]
    padded_mw = np.concatenate([first_mw, mw, last_mw], axis=-1)
    edges_mw = (padded_mw[..., :-1] + padded_mw[..., 1:]) / 2
    left_mw = (edges_mw[..., :-1] - mw)[..., None]
    right_mw = (edges_mw[..., 1:] - mw)[..., None]
    position = (np.arange(factor) + 0.5) / factor
    from_left_mw = left_mw * (1 - position) * (1 - 3 * position)
    from_right_mw = right_mw * position * (3 * position - 2)
    deviation_mw: Floats = from_left_mw + from_right_mw
    deviation_mw -= deviation_mw.mean(axis=-1, keepdims=True)
    return deviation_mw
