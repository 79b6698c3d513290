"""Virtual traders, who own no physical asset."""
