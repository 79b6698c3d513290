"""The readers that turn a run folder into arrays, one day at a time."""
