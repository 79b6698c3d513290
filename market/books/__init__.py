"""The order books, where bids wait for a session and are stacked into curves for it."""
