"""Battery storage: its physics, its market asset and its built-in strategies."""
