"""Checkpoints: a simulation's state at each midnight, and the means to build the simulation again."""
