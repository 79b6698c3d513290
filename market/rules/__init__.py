"""Part of the market."""
