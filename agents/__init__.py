"""Who trades, and how."""
