"""The audit's own arithmetic, which reads no file: comparisons, bid curves and the DC power flow."""
