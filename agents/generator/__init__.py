"""Units that the ISO commits."""
