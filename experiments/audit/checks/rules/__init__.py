"""The recomputation of the built-in rules that need more than a few lines, one to a file."""
