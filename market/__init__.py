"""Rules and prices."""
