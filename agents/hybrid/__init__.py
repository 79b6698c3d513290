"""Wind or sun with a battery, behind one connection."""
