"""Unit commitment: one file for each family of constraints, and `model` to put them together."""
