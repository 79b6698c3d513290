"""Hybrid plants: a wind or solar plant and a battery behind one grid connection."""
