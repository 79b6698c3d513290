"""Restarts from a run's checkpoints: to finish it, to extend it, or to fork it."""
