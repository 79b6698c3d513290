"""A run as one HTML page. What it draws is in `figures`, which the Matplotlib plots share."""
