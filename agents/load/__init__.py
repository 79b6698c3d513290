"""Loads: consumers whose demand follows a time series."""
