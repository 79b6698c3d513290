"""Virtual power plants: wind, inelastic demand and deferrable (elastic) demand behind one meter."""
