"""Generators: the dispatchable units that the ISO commits."""
