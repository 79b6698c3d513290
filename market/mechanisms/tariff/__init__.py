"""The tariff design: the operator announces tomorrow's prices and a damping fee, and devices answer."""
