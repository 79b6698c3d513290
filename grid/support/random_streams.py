"""Random streams keyed by seed and name, so that draws from one never affect another."""

import hashlib

import numpy as np


def stream(seed: int, *key: str | int) -> np.random.Generator:
    """The generator for `key` under `seed`: the same on every machine, whatever the order of calls."""
    digest = hashlib.sha256(repr((seed, *key)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
