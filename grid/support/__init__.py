"""General helpers that every package uses, such as errors, settings and random streams."""
