"""The market designs. Each is a preset that picks the mechanisms and the built-in rules."""
