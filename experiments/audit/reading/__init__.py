"""A run folder as arrays, one day at a time."""
