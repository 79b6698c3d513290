"""Sweeps: many runs of one scenario, over varied keys and seeds, and the comparison of their results."""
