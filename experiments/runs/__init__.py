"""The run folder: writing it, and everything that reads it. Nothing here imports user code."""
