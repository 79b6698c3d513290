"""The tariff mechanisms: the operator announces prices and a damping fee, and devices respond."""
