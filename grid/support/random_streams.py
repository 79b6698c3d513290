"""Random streams keyed by seed and name, so that one source of chance never disturbs another."""

import hashlib

import numpy as np


def stream(seed: int, *key: str | int) -> np.random.Generator:
    """The generator for `key` under `seed`: the same on every machine and in every order of asking."""
    digest = hashlib.sha256(repr((seed, *key)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
