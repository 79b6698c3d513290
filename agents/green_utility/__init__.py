"""A utility that must serve a share of its load with its own wind."""
