"""What one cell says: a name, a number, a stamp or a zone."""
