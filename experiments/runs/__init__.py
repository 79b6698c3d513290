"""The run folder: its layout, its writer, and the readers of its tables. Nothing here imports user code."""
