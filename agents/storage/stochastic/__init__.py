"""Day-ahead bids of energy and reserve against scenarios of the real-time market."""
