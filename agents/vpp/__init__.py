"""A virtual power plant: wind, demand that cannot wait and demand that can, behind one meter."""
