"""Storage strategies that bid energy and reserve day-ahead against scenarios of the real-time market."""
