"""Differences from a baseline, seed by seed, with Student's t intervals."""

from math import nan, sqrt

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from gridbid.grid.quantities import Floats

CONFIDENCE = 0.95
FEWEST_SEEDS = 3
ROUNDING = 1e-9  # of the figures' size: less than this is the arithmetic's doing
COLUMNS = ["measure", "agent", "variant", "seeds", "mean", "margin", "difference", "low", "high", "verdict"]


def paired(values: pd.DataFrame, variants: list[int], baseline: int) -> pd.DataFrame:
    """`values` has a row for each variant, seed, measure and agent.

    A variant is taken on the seeds that it shares with the baseline. `mean` ± `margin` is the interval of its
    own figure, and `low` to `high` that of its difference.
    """
    rows = []
    for (measure, agent), group in values.groupby(["measure", "agent"], sort=False):
        by_seed = group.pivot(index="seed", columns="variant", values="value").reindex(columns=variants)
        base = by_seed[baseline].to_numpy(float)
        for variant in sorted(variants, key=lambda number: number != baseline):
            own = by_seed[variant].to_numpy(float)
            if np.isfinite(own).any():
                rows.append((measure, agent, variant, *_against(own, base, variant == baseline)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _against(own: Floats, base: Floats, is_baseline: bool) -> tuple[object, ...]:
    shared = np.isfinite(own) & np.isfinite(base)
    if is_baseline or not shared.any():
        own = own[np.isfinite(own)]
        return len(own), own.mean(), _margin(own), nan, nan, nan, "baseline" if is_baseline else "no pair"
    own, base = own[shared], base[shared]
    gaps = own - base
    gaps[np.abs(gaps) <= ROUNDING * np.maximum(np.abs(base), 1.0)] = 0.0
    mean, margin = gaps.mean(), _margin(gaps)
    if not gaps.any():
        verdict = "same"
    elif len(gaps) < FEWEST_SEEDS:
        verdict = "too few seeds"
    else:
        verdict = "cannot tell" if abs(mean) <= margin else "higher" if mean > 0 else "lower"
    return len(own), own.mean(), _margin(own), mean, mean - margin, mean + margin, verdict


def _margin(sample: Floats) -> float:
    """Half the width of the interval of its mean."""
    if (size := len(sample)) < 2:
        return nan
    deviation = (sample - sample[0]).std(ddof=1)  # exactly zero when all are equal
    return float(stdtrit(size - 1, (1 + CONFIDENCE) / 2) * deviation / sqrt(size))
